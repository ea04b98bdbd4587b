"""A timeline's snapshots and watched cores agree with the definition at every revision."""

import math
import random

import pytest

from tests import reference
from tests.graphs import random_edges, random_queries, skewed_edges
from tests.live.following import Follower, random_batch, timeline_of
from tiecore.core import planner
from tiecore.core.job import Job
from tiecore.core.live import timeline as timelines
from tiecore.core.live import watched
from tiecore.core.live.batch import Batch

pytestmark = pytest.mark.kernels


def edges_of(snapshot):
    found = snapshot.edge_list()
    upper, lower = found.upper_labels.to_pylist(), found.lower_labels.to_pylist()
    assert len(upper) == len(set(found.upper)) and len(lower) == len(set(found.lower))
    return {(upper[u], lower[v]) for u, v in zip(found.upper, found.lower, strict=True)}


def peeled(snapshot, query):
    found = planner.answer(snapshot.engine, planner.bounded(*query), "online", Job())
    return tuple(map(set, snapshot.layers(found.vertices)))


@pytest.fixture
def never_giving_up(monkeypatch):
    monkeypatch.setattr(watched, "_PATIENCE", 1e9)


@pytest.mark.parametrize("seed", range(42))
def test_small_graphs_agree_with_the_definition(seed, monkeypatch):
    rng = random.Random(seed)
    monkeypatch.setattr(timelines, "LEAST_FOLDED_ARCS", rng.choice((1, 60, math.inf)))
    monkeypatch.setattr(watched, "_PATIENCE", rng.choice((0, 1e9, 1e9)))
    monkeypatch.setattr(watched, "_LOOSE_MOVES", 4)
    edges = set(random_edges(seed))
    pool = random_edges(seed) + random_edges(seed + 1)
    timeline = timeline_of(sorted(edges))
    followers = {query: Follower(timeline.watch(*query)) for query in random_queries(seed, 4)}
    earlier = []
    for _ in range(20):
        add, remove = random_batch(rng, edges, pool)
        before, edges = edges, (edges | set(add)) - set(remove)
        assert timeline.edges_after(Batch.of(add, remove)) == len(edges)
        update = timeline.apply(Batch.of(add, remove))
        assert (update.added, update.removed) == (len(edges - before), len(before - edges))
        assert update.added + update.already_present == len(add)
        assert update.removed + update.already_absent == len(remove)
        cores = {query: reference.core(edges, *query) for query in followers}
        assert {query: follower.core() for query, follower in followers.items()} == cores
        earlier.append((timeline.latest, edges, cores))
    for snapshot, edges, cores in earlier:
        assert edges_of(snapshot) == edges and snapshot.edge_count == len(edges)
        for query, core in cores.items():
            upper, lower = snapshot.watched[query]()
            tables = snapshot.upper.values.to_pylist(), snapshot.lower.values.to_pylist()
            assert ({tables[0][i] for i in upper}, {tables[1][i] for i in lower}) == core
            assert list(upper) == sorted(upper) and list(lower) == sorted(lower)


@pytest.mark.parametrize("seed", range(4))
def test_large_supports_agree_with_a_fresh_peel(seed, never_giving_up):
    """Only here is there slack enough for bounds to stand in for counts."""
    rng = random.Random(seed)
    size = rng.choice((60, 100, 250))
    draws = [(int(size * rng.random() ** 2), int(size * rng.random() ** 2)) for _ in range(9000)]
    stream = list(dict.fromkeys(draws))
    rng.shuffle(stream)
    first, last = 0, len(stream) // 2
    timeline = timeline_of(stream[:last])
    supports = sorted(reference.supports(stream[:last]).values())
    queries = [
        (rng.choice((1, 3, 8)), rng.choice((1, 2, 6)), supports[int(share * len(supports))])
        for share in (0.05, 0.3, 0.5, 0.65, 0.8, 0.95)
    ]
    followers = {query: Follower(timeline.watch(*query)) for query in queries}
    for turn in range(60):
        most, is_growing = rng.choice((2, 10, 40)), turn // 15 % 2 == seed % 2
        adds, removes = sorted((rng.randrange(most), rng.randrange(most)), reverse=is_growing)
        timeline.apply(Batch.of(stream[last : last + adds], stream[first : first + removes]))
        first, last = first + removes, last + adds
        for query, follower in followers.items():
            assert follower.core() == peeled(timeline.latest, query)


@pytest.mark.parametrize("seed", range(12))
def test_updates_during_the_first_peel_are_caught_up_with(seed, never_giving_up, monkeypatch):
    monkeypatch.setattr(timelines, "LEAST_FOLDED_ARCS", 1)
    rng, edges = random.Random(seed), set(random_edges(7 * seed + 2))
    timeline, pool = timeline_of(sorted(edges)), random_edges(seed + 1)

    def update():
        nonlocal edges
        add, remove = random_batch(rng, edges, pool)
        timeline.apply(Batch.of(add, remove))
        edges = (edges | set(add)) - set(remove)

    follower = Follower(timeline.watch(2, 2, 2, job=Job(checks=(update,))))
    assert timeline.revision > 2
    for _ in range(5):
        assert follower.core() == reference.core(edges, 2, 2, 2)
        assert edges_of(timeline.latest) == edges
        update()


def test_an_update_makes_no_arrays_and_takes_few_steps(never_giving_up):
    edges = list(dict.fromkeys(skewed_edges(1, 40_000)))
    timeline = timeline_of(edges[200:])
    with timeline.watch(2, 2, 3):
        for edge, other in zip(edges[:200], edges[200:400], strict=True):
            timeline.apply(Batch.of([edge], [other]))
            latest = timeline.latest
            assert len(latest.watched[2, 2, 3]()[0]) > 0
            assert latest.made_engine is None and latest.nbytes == 0
        assert timeline._watched[2, 2, 3].standing.steps < 200 * len(edges)
