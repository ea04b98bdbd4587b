"""The Python driver of the conformance suite. See clients/conformance/README.md."""

import contextlib
import io
import re
import threading
import warnings

import grpc

import tiecore
from tests.conformance import python_results
from tiecore.core import errors
from tiecore.v1 import errors_pb2
from tiecore.v1.convert.status import status_of

_ENUM_PREFIX = re.compile(r"^(INDEX_KIND|METHOD|LAYER|RANK|TIES)_")


class _Broken(io.BytesIO):
    def read(self, size=-1):
        if data := super().read(size):
            return data
        raise EOFError


class PythonDriver:
    def __init__(self):
        self._clients = contextlib.ExitStack()
        self._changes = None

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
        self._clients.enter_context(client)  # A watch needs its client for as long as it lives.
        stop, reports = threading.Event(), []

        def on_progress(progress):
            reports.append(progress)
            if step["cancel"]:
                stop.set()

        result = self._perform(client, step, {"progress": on_progress, "cancel": stop})
        return {"result": result, "progress": len(reports)}

    def _perform(self, client, step, hooks):
        call, arguments = _snake(step["call"]), _arguments(step["request"])
        match call:
            case "upload" | "upload_file" | "upload_files":
                return _upload(client, step, **arguments)
            case "graphs":
                return {"graphs": list(map(python_results.describe, client.graphs()))}
            case "delete":
                client.delete(arguments["graph"])
                return {}
            case "next_change":
                return python_results.change(next(self._changes))
        graph = client.graph(arguments.pop("graph"))
        if "revision" in arguments:
            graph = graph.at(arguments.pop("revision"))
        with_edges = arguments.pop("with_edges", False)
        match call:
            case "describe":
                return python_results.describe(graph.describe())
            case "query" | "query_stream":
                return python_results.core(graph.query(**arguments), with_edges)
            case "query_many":
                cores = graph.query_many([tuple(one.values()) for one in arguments["queries"]])
                taken = [next(iter(cores))] if step["cancel"] else cores
                return {"cores": [python_results.core(core, with_edges) for core in taken]}
            case "update":
                for name in {"add", "remove"} & set(arguments):
                    arguments[name] = [(edge["upper"], edge["lower"]) for edge in arguments[name]]
                return python_results.update(graph.update(**arguments))
            case "watch":
                self._changes = iter(self._clients.enter_context(graph.watch(**arguments)))
                return python_results.change(next(self._changes))
        return getattr(python_results, call)(getattr(graph, call)(**arguments, **hooks))


def _snake(name):
    return re.sub("[A-Z]", lambda capital: "_" + capital[0].lower(), name)


def _arguments(request):
    """A request's fields as keyword arguments, with enums in the library's words."""
    arguments = {_snake(name): value for name, value in request.items()}
    for name in {"kind", "method", "layer", "rank", "ties"} & set(arguments):
        arguments[name] = _ENUM_PREFIX.sub("", arguments[name]).lower()
    return arguments


def _upload(client, step, name, replace=False, edges=None, file=None):
    options = _arguments(file or {})
    if "names" in options:
        options["names"] = {one["column"]: one["names"] for one in options["names"]}
    if edges:
        source = tiecore.Graph.from_edges([e["upper"] for e in edges], [e["lower"] for e in edges])
    else:
        source = step["files"] or (_Broken if step["breakOff"] else io.BytesIO)(
            step["text"].encode()
        )
    with warnings.catch_warnings(record=True, action="always") as caught:
        graph = client.upload(name, source, replace=replace, quiet=True, **options)
    notes = [str(one.message) for one in caught if one.category is errors.ReadWarning]
    return {"graph": python_results.describe(graph.describe()), "notes": notes}


def _failure(error):
    if isinstance(error, errors.DeadlineError):
        code, reason = grpc.StatusCode.DEADLINE_EXCEEDED, "UNSPECIFIED"
    else:
        code, reason = status_of(error)
    number = errors_pb2.ErrorReason.Value(f"ERROR_REASON_{reason}")
    return {"code": code.value[0], "reason": number, "message": str(error)}
