"""What the search finds, and that every figure of a group follows from its members."""

import itertools
import math
import random
import threading
from collections import Counter

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import expit, xlogy
from scipy.stats import entropy

import tiecore
from tests.graphs import graph_of, random_edges
from tests.groups.rings import background, f1, ring, with_rings

pytestmark = pytest.mark.kernels


def listed(groups):
    return [(list(group.upper), list(group.lower), group.score) for group in groups]


def plain_score(group, edges, rank):
    pairs = len(group.upper) * len(group.lower)
    chance = group.expected_edges / pairs if rank == "surprise" else 0.1
    evidence = pairs * entropy([group.density, 1 - group.density], [chance, 1 - chance])
    if rank == "surprise":
        for side, layer in zip((group.upper, group.lower), zip(*edges, strict=True), strict=True):
            whole = len(set(layer))
            evidence += sum(xlogy(part, part / whole) for part in (len(side), whole - len(side)))
    return evidence / math.sqrt(pairs)


@pytest.mark.parametrize("rank", ["surprise", "density"])
@pytest.mark.parametrize("seed", range(40))
def test_the_figures_follow_from_the_members(seed, rank):
    edges = with_rings(seed) if seed % 10 == 9 else set(random_edges(seed))
    groups = graph_of(sorted(edges)).groups(30, rank)
    assert [group.score for group in groups] == sorted((g.score for g in groups), reverse=True)
    for group in groups:
        inner = edges & set(itertools.product(group.upper, group.lower))
        assert group.edge_count == len(inner)
        assert group.score == pytest.approx(plain_score(group, edges, rank))
        assert group.beyond_chance or rank == "density"
        supports = {
            (u, v): sum((u, y) in inner and (x, v) in inner for x, y in inner if x != u and y != v)
            for u, v in inner
        }
        assert {(edge.upper, edge.lower): edge.support for edge in group.edges()} == supports
        rows = group.to_arrow().to_pylist()
        for end, layer in enumerate(("upper", "lower")):
            ties, degrees = (Counter(edge[end] for edge in among) for among in (inner, edges))
            told = [(r["label"], r["ties"], r["degree"]) for r in rows if r["layer"] == layer]
            assert told == [(x, ties[x], degrees[x]) for x in getattr(group, layer)]
            assert told == sorted(told, key=lambda row: (-row[1], row[2]))
            assert (len(told) >= 3, told[-1][1] >= 2) == (True, True)
    for one, other in itertools.combinations(groups, 2):
        assert f1(one, other.upper, other.lower) <= 0.5


@pytest.mark.parametrize("edges", [1500, 12000], ids=["sparse", "dense"])
def test_expected_edges_are_those_of_the_most_random_graph_with_the_same_degrees(edges):
    pairs = background(1, 120, 80, edges, 0.5) | ring(1, range(90, 110), range(60, 70), 0.95)
    graph = graph_of(sorted(pairs))
    matrix = np.zeros((120, 80))
    matrix[tuple(zip(*pairs, strict=True))] = 1

    def loss(weights):
        logits = np.add.outer(weights[:120], weights[120:])
        excess = expit(logits) - matrix
        slope = np.concatenate([excess.sum(axis=1), excess.sum(axis=0)])
        return (np.logaddexp(0, logits) - matrix * logits).sum(), slope

    weights = minimize(loss, np.zeros(200), jac=True, method="L-BFGS-B").x
    chance = expit(np.add.outer(weights[:120], weights[120:]))
    groups = [*graph.groups(), *graph.groups(rank="density")]
    assert groups
    for group in groups:
        wanted = chance[np.ix_(list(group.upper), list(group.lower))].sum()
        assert group.expected_edges == pytest.approx(wanted, rel=0.03)


@pytest.mark.parametrize("seed", range(4))
def test_several_rings_are_found_whole_and_nothing_else(seed):
    groups = graph_of(sorted(with_rings(seed))).groups()
    rings = [(range(200, 230), range(200, 212)), (range(300, 320), range(250, 270))]
    rings += [(range(first, first + 5), range(first, first + 6)) for first in (500, 600)]
    assert len(groups) == len(rings)
    assert min(max(f1(group, *members) for group in groups) for members in rings) >= 0.95


def test_a_large_faint_ring_keeps_its_less_active_members():
    accounts, items = range(1000, 1150), range(900, 960)
    edges = background(0, 2000, 1500, 20000) | ring(0, accounts, items, 0.2)
    assert f1(graph_of(sorted(edges)).groups()[0], accounts, items) >= 0.97


@pytest.mark.parametrize(
    "shape",
    [(30, 20, 200, 0), (400, 300, 4000, 0), (400, 300, 9000, 1.1), (300, 40, 20000, 0.5)],
    ids=["tiny", "even", "skewed", "dense"],
)
@pytest.mark.parametrize("seed", range(2))
def test_chance_gives_no_groups(seed, shape):
    graph = graph_of(sorted(background(seed, *shape)))
    assert "nothing found is more than chance" in repr(graph.groups())
    assert {group.beyond_chance for group in graph.groups(rank="density")} == {False}


def test_density_finds_the_heart_of_a_market_that_surprise_explains_away():
    firms, tenders = range(10), range(200)
    edges = background(0, 150, 220, 600, 0.3) | ring(0, firms, tenders, 0.7)
    graph = graph_of(sorted(edges))
    assert f1(graph.groups(rank="density")[0], firms, tenders) >= 0.95
    assert not graph.groups()


@pytest.mark.parametrize("rank", ["surprise", "density"])
def test_the_order_of_rows_and_the_threads_change_nothing(rank, monkeypatch):
    edges, answers = sorted(with_rings(5)), []
    for threads in (1, 2, 3):
        monkeypatch.setenv("TIECORE_THREADS", str(threads))
        random.Random(threads).shuffle(edges)
        answers.append(listed(graph_of([(f"u{u}", f"v{v}") for u, v in edges]).groups(rank=rank)))
    assert answers[0]
    assert answers[0] == answers[1] == answers[2]


def test_a_shorter_list_is_the_start_of_a_longer_one():
    graph = graph_of(sorted(with_rings(2)))
    assert listed(graph.groups(3)) == listed(graph.groups(2**63 - 1))[:3]


@pytest.mark.parametrize(
    "edges",
    [
        [],
        [(0, 0)],
        [(0, v) for v in range(50)],
        [(u, v) for u in range(2) for v in range(50)],
        [(u, v) for u in range(30) for v in range(30)],
        [(u, v) for u in range(60) for v in range(u + 1)],
    ],
    ids=["empty", "edge", "star", "two rows", "complete", "staircase"],
)
def test_graphs_that_their_degrees_explain_have_no_surprise(edges):
    graph = graph_of(edges)
    assert not graph.groups()
    assert len(graph.groups(rank="density")) >= (len(graph.upper) > 2)


@pytest.mark.parametrize("stage", ["looking for seeds", "growing groups"])
def test_each_stage_reports_and_can_be_cancelled(stage):
    cancel, stages = threading.Event(), []

    def progress(told):
        stages.append(told.stage)
        if told.stage == stage:
            cancel.set()

    with pytest.raises(tiecore.CancelledError):
        graph_of(sorted(with_rings(0))).groups(progress=progress, cancel=cancel)
    assert stages.count(stage) == 1
