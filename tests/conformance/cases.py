"""Reads the conformance files, and judges a driver's outcomes by it."""

import itertools
import json
import random
from pathlib import Path

import grpc
from google.protobuf import empty_pb2, json_format

from tiecore.v1 import errors_pb2, graphs_pb2, indexes_pb2, insight_pb2, queries_pb2

CLIENTS = Path(__file__).resolve().parents[2] / "clients"
_FOLDER = CLIENTS / "conformance"
_VALUES = json.loads((_FOLDER / "values.json").read_bytes())
CASES = {
    name: steps
    for path in sorted(_FOLDER.glob("cases/*.json"))
    for name, steps in json.loads(path.read_bytes()).items()
}

# The results that are messages, in whose JSON form an enum may be a name or a number.
_RESULTS = {
    "upload": graphs_pb2.CreateGraphResponse,
    "uploadFile": graphs_pb2.CreateGraphResponse,
    "buildIndex": indexes_pb2.IndexInfo,
    "train": indexes_pb2.TrainReport,
    "query": queries_pb2.QueryResponse,
    "queryStream": queries_pb2.QueryResponse,
    "describe": graphs_pb2.GraphInfo,
    "graphs": graphs_pb2.ListGraphsResponse,
    "locateByStub": insight_pb2.Standing,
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
    "$value": lambda name: expand(_VALUES[name]),
    "$join": lambda lists: list(itertools.chain(*lists)),
    "$times": lambda repeated: repeated[0] * [repeated[1]],
    "$labels": lambda size: [f"é{i}".ljust(size["length"], "x") for i in range(size["count"])],
    "$biclique": lambda sides: _biclique(*sides),
    "$random": lambda shape: _random(**shape),
    "$csv": lambda edges: "".join(f"{edge['upper']},{edge['lower']}\n" for edge in edges),
}


def expand(value, revision=None):
    if isinstance(value, list):
        return [expand(item, revision) for item in value]
    if not isinstance(value, dict):
        return revision if value == "$revision" else value
    parts = {name: expand(part, revision) for name, part in value.items()}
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
    result = outcome["result"]
    if step["call"] in _RESULTS:
        message = json_format.ParseDict(result, _RESULTS[step["call"]]())
        result = json_format.MessageToDict(message, always_print_fields_with_no_presence=True)
    _compare(result, step.get("result", {}), step["call"], tuple(step.get("ordered", ())))
    for name in step.get("filled", ()):
        assert result[name] not in ("0", "", [], {}), f"{step['call']} left {name} empty"
    assert outcome["progress"] or not step.get("progress"), "no progress was reported"
    return result


def _compare(found, wanted, path, ordered):
    if isinstance(wanted, dict):
        for name, part in wanted.items():
            _compare(found.get(name), part, f"{path}.{name}", ordered)
    elif isinstance(wanted, list) and path.endswith(ordered):
        assert len(found) == len(wanted), f"{path} has {len(found)} items, not {len(wanted)}"
        for at, pair in enumerate(zip(found, wanted, strict=True)):
            _compare(*pair, f"{path}[{at}]", ordered)
    else:
        found, wanted = _comparable(found, wanted), _comparable(wanted, wanted)
        same = found == wanted
        assert same, f"{path} is {str(found)[:300]}, not {str(wanted)[:300]}"


def _comparable(value, shape):
    """The fields that `shape` has, with lists in one order and numbers as text, to 6 places."""
    if isinstance(value, dict) and shape:
        return {name: _comparable(value.get(name), shape[name]) for name in sorted(shape)}
    if isinstance(value, list) and shape:
        return sorted((_comparable(item, shape[0]) for item in value), key=str)
    if type(value) in (int, float):
        return str(round(value, 6)).removesuffix(".0")
    return value
