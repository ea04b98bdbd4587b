"""Compare the memory that each heavy call takes with what the server reserves for it (Linux).

Each call runs alone, on one thread, on a graph as just uploaded. Buffers that its work asks for on
the way are reserved apart, and so are taken off its peak.
"""

import argparse
import contextlib
import re
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from unittest import mock

import grpc
from google.protobuf.descriptor import MethodDescriptor
from google.protobuf.message_factory import GetMessageClass
from harness import print_table, using_threads

import tiecore
from tiecore.server import estimates
from tiecore.server.admission import Admission
from tiecore.server.handlers import SERVICES
from tiecore.server.resources import return_freed_memory, use_one_heap
from tiecore.server.running import Server
from tiecore.server.settings import Settings

RPCS: dict[str, MethodDescriptor] = {rpc.name: rpc for s in SERVICES for rpc in s.methods}
_MB = 1e6

# An RPC's name, and its request's fields but for the graph.
Request = tuple[str, dict[str, Any]]


def heavy_calls(graph: tiecore.Graph, seconds: float) -> dict[str, Request]:
    """Each call that reads or builds, with the parameters that make it largest."""
    row, budget = {"alpha": 1, "beta": 1}, {"budget_seconds": seconds}
    core = {**row, "tau": 1}
    label = str(graph.upper[0])
    calls: dict[str, Request] = {
        "query": ("Query", {"alpha": 2, "beta": 2, "tau": 2, "method": "METHOD_ONLINE"}),
        "edges": ("Query", {**row, "with_edges": True, "with_clustering": True}),
        "strong edges": ("Query", {**core, "with_edges": True, "packed": True}),
        "batch": ("QueryMany", {"queries": [{**row, "tau": tau} for tau in range(1, 9)]}),
        "watch": ("Watch", core),
        "stats": ("ComputeStats", {}),
        "bitruss": ("Bitruss", {"packed": True}),
        "groups": ("Groups", {"with_edges": True}),
        "strengths": ("Strengths", row),
        "communities": ("Communities", core),
        "tree": ("CommunityTree", row),
        "locate": ("Locate", {**row, "label": label, "layer": "LAYER_UPPER"}),
        "profile": ("Profile", budget),
        "landscape": ("Landscape", budget),
        "suggest": ("Suggest", {"size": 50, **budget}),
        "build": ("BuildIndex", {"kind": "INDEX_KIND_AUTO", **budget}),
        "degree index": ("BuildIndex", {"kind": "INDEX_KIND_ALPHA_BETA"}),
        "train": ("Train", {"index_budget_seconds": seconds, **budget}),
    }
    return {name: call for name, call in calls.items() if call[0] in RPCS}


def message(graph: str, request: Request) -> Any:
    return GetMessageClass(RPCS[request[0]].input_type)(**{"graph": graph, **request[1]})


def start(channel: grpc.Channel, graph: str, request: Request, timeout: float) -> Any:
    """The call under way, whose responses come as bytes."""
    rpc = RPCS[request[0]]
    send: Any = channel.unary_stream(f"/{rpc.containing_service.full_name}/{rpc.name}")
    return send(message(graph, request).SerializeToString(), timeout=timeout)


def open_channel(address: str) -> grpc.Channel:
    """A connection of its own, which takes little of an answer that is not being read."""
    options = {"enable_http_proxy": 0, "use_local_subchannel_pool": 1, "http2.bdp_probe": 0}
    return grpc.insecure_channel(address, [(f"grpc.{k}", v) for k, v in options.items()])


def resident(process: int | str, key: str = "VmRSS") -> int:
    status = Path(f"/proc/{process}/status").read_text()
    return 1024 * int(re.findall(rf"{key}:\s*(\d+)", status)[0])


def reset_peak(process: int | str) -> None:
    Path(f"/proc/{process}/clear_refs").write_text("5")


def measure(address: str, request: Request, timeout: float) -> tuple[int, int]:
    """The growth of the resident memory at its peak, and the largest buffer granted."""
    grants, grant = [0], Admission.grant

    def noting(*arguments: Any) -> int:
        grants.append(grant(*arguments))
        return grants[-1]

    return_freed_memory()
    before = resident("self")
    reset_peak("self")
    with mock.patch.object(Admission, "grant", noting), open_channel(address) as channel:
        call = start(channel, "g", request, timeout)
        try:
            for _ in call:
                if request[0] == "Watch":
                    break
        except grpc.RpcError as failure:
            if failure.code() != grpc.StatusCode.DEADLINE_EXCEEDED:
                raise
            time.sleep(0.5)
    return resident("self", "VmHWM") - before, max(grants)


def rows(path: str, address: str, args: argparse.Namespace) -> Iterator[list[object]]:
    graph = tiecore.read(path, quiet=True)
    size = graph.edge_count, len(graph.upper) + len(graph.lower)
    with tiecore.connect(address) as client:
        for name, request in heavy_calls(graph, args.seconds / 4).items():
            if not args.calls or name in args.calls:
                remote = client.upload("g", graph, replace=True)
                if args.updated:
                    remote.update(add=[(graph.upper[0], label) for label in graph.lower[:100]])
                peak, granted = measure(address, request, args.seconds)
                cost = estimates.estimate(request[0], message("g", request), "g", *size)
                share = max(peak - granted, 0) / cost.peak_bytes
                sizes = (nbytes / _MB for nbytes in (peak, granted, cost.peak_bytes))
                yield [name, *sizes, share, peak / size[0]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", metavar="FILE", help="an edge list")
    parser.add_argument("--calls", nargs="+", metavar="NAME", help="only these rows")
    parser.add_argument("--seconds", type=float, default=4.0, help="of each call, at most")
    parser.add_argument("--updated", action="store_true", help="update the graph before each call")
    args = parser.parse_args()
    use_one_heap()
    with contextlib.ExitStack() as stack:
        stack.enter_context(using_threads(1))
        address = stack.enter_context(Server(Settings("127.0.0.1:0"))).address
        header = ["Call", "Peak, MB", "Granted", "Estimate", "Share of it used", "Bytes an edge"]
        for path in args.files:
            print_table(Path(path).name, header, rows(path, address, args))


if __name__ == "__main__":
    main()
