"""The Python client's results in the form that the conformance cases expect, by call."""

from google.protobuf.json_format import MessageToDict

from tiecore.v1.convert import records


def describe(info):
    return {
        **_fields(info, "name", "revision", "trained"),
        "upperCount": info.upper,
        "lowerCount": info.lower,
        "edgeCount": info.edges,
        "upperColumn": info.columns[0],
        "lowerColumn": info.columns[1],
        "notes": list(info.notes),
    }


def build_index(index):
    return MessageToDict(records.encode_index(index))


def train(report):
    return MessageToDict(records.encode_training(report))


def stats(figures):
    return {"revision": figures.revision, "stats": MessageToDict(records.encode_stats(figures))}


def core(found, with_edges):
    summary = {
        "revision": found.revision,
        "upperCount": len(found.upper),
        "lowerCount": len(found.lower),
        "method": f"METHOD_{found.method.upper()}",
    }
    edges = _rows(found.edges()) if with_edges else []
    if with_edges:
        summary["edgeCount"] = found.edge_count
    return {"summary": summary, **_labels(found, "upper", "lower"), "edges": edges}


def bitruss(edges):
    return {"summary": {"revision": edges.revision, "edgeCount": len(edges)}, "edges": _rows(edges)}


def groups(found):
    return {"summary": _fields(found, "revision"), "groups": list(map(_group, found))}


def strengths(ranking):
    return _by_layer(ranking)


def communities(table):
    summary = {"revision": table.revision, "sampled": getattr(table, "sampled", False)}
    rows = [row | _community(one) for row, one in zip(_rows(table), table, strict=True)]
    return {"summary": summary, "communities": [{"parent": -1} | row for row in rows]}


community_tree = profile = communities


def locate(found):
    other = "lower" if found.layer == "upper" else "upper"
    return {
        "standing": _fields(found, "inside", "tau_max", "strong_ties", "needed"),
        "community": _community(found.community) if found.inside else None,
        "neighbours": [{"label": row[other], **row} for row in _rows(found.edges)],
    }


def landscape(table):
    return {"cores": _rows(table)}


suggest = landscape


def update(report):
    counts = "added", "removed", "already_present", "already_absent", "edge_count"
    return _fields(report, "revision", *counts)


def change(one):
    lists = _labels(one, "upper_in", "lower_in", "upper_out", "lower_out")
    return {**_fields(one, "revision", "reset"), **lists}


def _community(one):
    return {**_fields(one, "alpha", "beta", "tau"), **_labels(one, "upper", "lower")}


def _group(one):
    members = _by_layer(one)
    return {**_fields(one, "edge_count", "beyond_chance"), **members, "edges": _rows(one.edges())}


def _by_layer(table):
    rows = _rows(table)
    return {layer: [row for row in rows if row["layer"] == layer] for layer in ("upper", "lower")}


def _rows(table):
    rows = table.to_arrow().to_pylist()
    return [{_camel(name): value for name, value in row.items()} for row in rows]


def _labels(result, *names):
    return {_camel(name): list(getattr(result, name)) for name in names}


def _fields(result, *names):
    return {_camel(name): getattr(result, name) for name in names}


def _camel(name):
    first, *rest = name.split("_")
    return first + "".join(map(str.title, rest))
