"""Reads the conformance file, and judges a driver's outcomes by it."""

import itertools
import json
import random
from pathlib import Path

import grpc
from google.protobuf import empty_pb2, json_format

from tiecore.v1 import errors_pb2, graphs_pb2, indexes_pb2, insight_pb2, queries_pb2

CLIENTS = Path(__file__).resolve().parents[2] / "clients"
_FILE = json.loads((CLIENTS / "conformance" / "cases.json").read_text(encoding="utf-8"))
CASES = _FILE["cases"]

_RESULTS = {
    "upload": graphs_pb2.CreateGraphResponse,
    "uploadFile": graphs_pb2.CreateGraphResponse,
    "buildIndex": indexes_pb2.IndexInfo,
    "train": indexes_pb2.TrainReport,
    "query": queries_pb2.QueryResponse,
    "queryStream": queries_pb2.QueryResponse,
    "describe": graphs_pb2.GraphInfo,
    "graphs": graphs_pb2.ListGraphsResponse,
    "locate": insight_pb2.Standing,
    "delete": empty_pb2.Empty,
}
_CODES = {code.value[0]: code.name for code in grpc.StatusCode}


def _biclique(uppers, lowers, more=()):
    return [{"upper": u, "lower": v, **dict(more)} for u in uppers for v in lowers]


def _random(vertices, density):
    draw = random.Random(0).random
    pairs = itertools.product(range(vertices), repeat=2)
    return [{"upper": u, "lower": v} for u, v in pairs if draw() < density]


_MACROS = {
    "$value": lambda name: expand(_FILE["values"][name]),
    "$join": lambda lists: list(itertools.chain(*lists)),
    "$labels": lambda size: [f"é{i}".ljust(size["length"], "x") for i in range(size["count"])],
    "$biclique": lambda sides: _biclique(*sides),
    "$random": lambda shape: _random(**shape),
    "$csv": lambda edges: "".join(f"{edge['upper']},{edge['lower']}\n" for edge in edges),
}


def expand(value):
    if isinstance(value, list):
        return list(map(expand, value))
    if not isinstance(value, dict):
        return value
    parts = {name: expand(part) for name, part in value.items()}
    return next((_MACROS[name](parts[name]) for name in parts if name in _MACROS), parts)


def judge(step, outcome):
    """Asserts that the outcome is what the step expects, and gives its result if it has one."""
    if step.get("breakOff"):
        assert outcome == {"brokenOff": True}
    elif "code" in step:
        _judge_failure(step, outcome)
    else:
        return _judge_result(step, outcome)
    return None


def _judge_failure(step, outcome):
    assert _CODES.get(outcome.get("code")) == step["code"], str(outcome)[:500]
    assert outcome["message"] and step.get("message", "") in outcome["message"], outcome
    if "reason" in step:
        reason = errors_pb2.ErrorReason.Name(outcome["reason"])
        assert reason == f"ERROR_REASON_{step['reason']}", outcome


def _judge_result(step, outcome):
    assert "result" in outcome, outcome
    message = json_format.ParseDict(outcome["result"], _RESULTS[step["call"]]())
    result = json_format.MessageToDict(message, always_print_fields_with_no_presence=True)
    for name, expected in step.get("result", {}).items():
        found, wanted = _comparable(result[name], expected), _comparable(expected, expected)
        same = found == wanted
        assert same, f"{step['call']} gave {name} {str(found)[:300]}, not {str(wanted)[:300]}"
    assert set(step.get("filled", ())) <= set(json_format.MessageToDict(message))
    assert outcome["progress"] or not step.get("progress"), "no progress was reported"
    return result


def _comparable(value, shape):
    """The fields that `shape` has, with lists in one order and 64-bit integers as text."""
    if isinstance(value, dict):
        return {name: _comparable(value.get(name), shape[name]) for name in sorted(shape)}
    if isinstance(value, list) and shape:
        return sorted((_comparable(item, shape[0]) for item in value), key=str)
    return str(value) if type(value) is int else value
