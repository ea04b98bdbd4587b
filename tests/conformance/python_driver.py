"""The Python driver of the conformance suite. See clients/conformance/README.md."""

import contextlib
import io
import threading

import grpc
from google.protobuf.json_format import MessageToDict, ParseDict

import tiecore
from tiecore.core import errors
from tiecore.v1 import errors_pb2, indexes_pb2, queries_pb2
from tiecore.v1.convert import records
from tiecore.v1.convert.status import status_of


class _Broken(io.BytesIO):
    def read(self, size=-1):
        if data := super().read(size):
            return data
        raise EOFError


class PythonDriver:
    def __init__(self):
        self._clients = contextlib.ExitStack()
        self._last_core = None

    def close(self):
        self._clients.close()

    def __call__(self, step):
        try:
            return self._attempt(step)
        except EOFError:
            return {"brokenOff": True}
        except errors.TiecoreError as error:
            return _failure(error)

    def _attempt(self, step):
        client = tiecore.connect(
            step["address"],
            token=step["token"] or None,
            tls_ca=step["ca"],
            timeout=step["timeoutMillis"] / 1000,
        )
        self._clients.enter_context(client)  # A core needs its client for as long as it lives.
        stop, reports = threading.Event(), []

        def on_progress(progress):
            reports.append(progress)
            if step["cancel"]:
                stop.set()

        result = self._perform(client, step, {"progress": on_progress, "cancel": stop})
        return {"result": result, "progress": len(reports)}

    def _perform(self, client, step, watch):
        request = step["request"]
        match step["call"]:
            case "upload" | "uploadFile":
                options = {"replace": request.get("replace", False), **request.get("file", {})}
                graph = client.upload(request["name"], _source(step), quiet=True, **options)
                return {"graph": _info(graph.describe())}
            case "buildIndex":
                kind = records.kind_name(ParseDict(request, indexes_pb2.BuildIndexRequest()).kind)
                index = client.graph(request["graph"]).build_index(kind, **watch)
                return MessageToDict(records.encode_index(index))
            case "train":
                bounds = {"seed": request["seed"], "max_queries": request["maxQueries"]}
                report = client.graph(request["graph"]).train(**bounds, **watch)
                return MessageToDict(records.encode_training(report))
            case "query" | "queryStream":
                return self._query(client, ParseDict(request, queries_pb2.QueryRequest()))
            case "locate":
                layer = request["layer"].removeprefix("LAYER_").lower()
                asked = request["label"], layer, request["alpha"], request["beta"]
                found = client.graph(request["graph"]).locate(*asked)
                return {"tauMax": found.tau_max, "inside": found.inside}
            case "describe":
                return _info(client.graph(request["graph"]).describe())
            case "graphs":
                return {"graphs": list(map(_info, client.graphs()))}
            case "delete":
                client.delete(request["graph"])
                return {}
        raise ValueError(f"unknown call {step['call']}")

    def _query(self, client, request):
        graph = client.graph(request.graph)
        if not request.revision:  # In Python, it is a core that holds on to its revision.
            asked = request.alpha, request.beta, request.tau, records.method_name(request.method)
            self._last_core = graph.query(*asked)
        core = self._last_core
        summary = {
            "revision": graph.describe().revision,
            "upperCount": len(core.upper),
            "lowerCount": len(core.lower),
            "method": records.METHOD_NUMBERS[core.method],
            "edgeCount": core.edge_count,
        }
        edges = [edge._asdict() for edge in core.edges()] if request.with_edges else []
        vertices = {"upper": core.upper.tolist(), "lower": core.lower.tolist()}
        return {"summary": summary, **vertices, "edges": edges}


def _source(step):
    if step["call"] == "upload":
        edges = step["request"]["edges"]
        return tiecore.Graph.from_edges([e["upper"] for e in edges], [e["lower"] for e in edges])
    return (_Broken if step["breakOff"] else io.BytesIO)(step["text"].encode())


def _info(info):
    counts = {"upperCount": info.upper, "lowerCount": info.lower, "edgeCount": info.edges}
    return {"name": info.name, "trained": info.trained, **counts}


def _failure(error):
    if isinstance(error, errors.DeadlineError):
        code, reason = grpc.StatusCode.DEADLINE_EXCEEDED, "UNSPECIFIED"
    else:
        code, reason = status_of(error)
    number = errors_pb2.ErrorReason.Value(f"ERROR_REASON_{reason}")
    return {"code": code.value[0], "reason": number, "message": str(error)}
