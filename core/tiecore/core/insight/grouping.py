"""Finding the communities of one core, and of one (alpha, beta) at every tau."""

import numpy as np
from numpy.typing import NDArray

from tiecore.core import planner
from tiecore.core.algorithms.counting import Counted, count, count_among
from tiecore.core.algorithms.strengths import tie_strengths
from tiecore.core.arrays import Ints, Longs
from tiecore.core.engine import Engine
from tiecore.core.insight.kernels.nesting import Nesting, add_up, first_members, lay_out
from tiecore.core.job import Job
from tiecore.core.kernels.subgraphs import ranked
from tiecore.core.runs import LAYERS, RUN_COLUMNS, Runs, new_numbers, take_rows


def core_flags(engine: Engine, alpha: int, beta: int, tau: int, job: Job) -> NDArray[np.uint8]:
    """Per vertex, 1 if the core holds it."""
    inside = np.zeros(engine.whole.size, np.uint8)
    inside[planner.answer(engine, planner.bounded(alpha, beta, tau), "auto", job).vertices] = 1
    return inside


def find_communities(
    engine: Engine, inside: NDArray[np.uint8], query: tuple[int, int, int], ties: str, job: Job
) -> Runs:
    """The communities of the core whose vertices are `inside`, largest first."""
    counted = count_among(engine.whole, inside.astype(np.int32), job)
    joins = counted.support >= (query[2] if ties == "strong" else 0)
    nesting = Nesting(counted.graph, joins.astype(np.int32))
    job.check()
    groups, nodes = lay_out_forest(engine, nesting, new_numbers(counted.origin, len(inside))[:-1])
    for name, value in zip(("alpha", "beta", "tau"), query, strict=True):
        groups.columns[name] = np.full(len(nodes), value, np.int64)
    columns = {name: groups.columns[name] for name in RUN_COLUMNS}
    job.check()
    clustering = _clustering_by_group(counted, nesting.home, len(nodes), job)
    return Runs(columns | {"clustering": clustering[nodes]}, groups.members)


def find_tree(engine: Engine, alpha: int, beta: int, job: Job) -> Runs:
    """The communities at every tau from 1 up, each followed by those inside it."""
    query = planner.bounded(alpha, beta, 1)
    core = planner.core_classes(engine, query, job)
    if not len(core):
        groups = Runs.join([])
        groups.columns.update(tau_min=np.empty(0, np.int64), parent=np.empty(0, np.int64))
        return groups
    skeleton = engine.skeleton(job)
    ties = tie_strengths(skeleton, core, *query[:2], job)
    place = new_numbers(ties.classes, skeleton.graph.size)[skeleton.class_of]
    nesting = Nesting(ties.graph, ties.strength)
    job.check()
    groups, _ = lay_out_forest(engine, nesting, place)
    columns = groups.columns
    columns["alpha"], columns["beta"] = np.full((2, len(columns["level"])), [[alpha], [beta]])
    columns["tau"] = columns.pop("level")
    columns["tau_min"] = np.append(columns["tau"], 0)[columns["parent"]] + 1
    return groups


def lay_out_forest(engine: Engine, nesting: Nesting, place: Ints) -> tuple[Runs, Longs]:
    """The nodes as groups with a `level` and a `parent`, and the node of each group.

    `place` gives each vertex of the whole graph the one that stands for it in `nesting`, or -1.
    The order is depth first, with the larger sibling first, and then the one that has the earlier
    upper vertex. The caller adds alpha, beta and tau.
    """
    vertices = np.flatnonzero(place >= 0).astype(np.int32)
    upper, lower = np.split(vertices, [np.searchsorted(vertices, engine.uppers)])
    parent = nesting.parent
    homes = [nesting.home[place[ends]] for ends in (upper, lower)]
    counts = [add_up(parent, np.bincount(home, minlength=len(parent))) for home in homes]
    size = counts[0] + counts[1]
    largest_first = np.lexsort((first_members(parent, homes[0]), -size)).astype(np.int32)
    columns = {
        "level": nesting.level.astype(np.int64),
        "edge_count": add_up(parent, nesting.count_edges(engine.whole, upper, place)),
    }
    members = {}
    layers = zip(LAYERS, counts, homes, (upper, lower - np.int32(engine.uppers)), strict=True)
    for layer, held, home, ids in layers:
        members[layer], columns[f"{layer}_start"] = lay_out(parent, largest_first, held, home, ids)
        columns[f"{layer}_count"] = held
    nodes = np.lexsort((-size, columns["upper_start"]))
    parents = new_numbers(nodes, len(nodes))[parent[nodes]]
    return Runs(take_rows(columns, nodes) | {"parent": parents}, members), nodes


def _clustering_by_group(
    counted: Counted, group: Ints, groups: int, job: Job
) -> NDArray[np.float64]:
    """Per group of vertices, the clustering coefficient of the subgraph on it."""
    graph = counted.graph
    if not groups:
        return np.empty(0)
    is_inner = np.repeat(group, graph.degrees()) == group.take(graph.to)
    if not is_inner.all():
        graph, kept, _ = ranked(graph, graph.weight, is_inner.astype(np.int32))
        counted, group = count(graph, kept, job), group[kept]
    onward, first_arcs = graph.degrees() - 1, graph.start[:-1]
    # Over all arcs, a butterfly is seen eight times and a path twice.
    supports = np.add.reduceat(counted.support, first_arcs, dtype=np.int64)
    paths = onward * np.add.reduceat(onward.take(graph.to), first_arcs, dtype=np.int64)
    closed, walked = np.bincount(group, supports), np.bincount(group, paths)
    return closed / np.maximum(walked, 1.0)
