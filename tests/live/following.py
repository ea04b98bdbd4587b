"""What the tests of changing graphs share."""

from tests.graphs import graph_of
from tiecore.core.graph import snapshot_of
from tiecore.core.live.timeline import Timeline


class Follower:
    """A watcher, and the core as its changes tell it."""

    def __init__(self, watcher):
        self.watcher, self.upper, self.lower = watcher, set(), set()

    def core(self):
        for change in iter(self.watcher.poll, None):
            for known, entered, left in (
                (self.upper, change.upper_in, change.upper_out),
                (self.lower, change.lower_in, change.lower_out),
            ):
                if change.reset:
                    known.clear()
                assert known >= set(left) and known.isdisjoint(entered)
                known ^= {*entered, *left}
        return self.upper, self.lower


def timeline_of(edges, keep_seconds=None):
    return Timeline(snapshot_of(graph_of(edges)), keep_seconds)


def random_batch(rng, edges, pool):
    add = rng.choices(pool, k=rng.choice((0, 1, 1, 2, 5, 20)))
    known = sorted(edges) + pool[:3]
    remove = rng.choices(known, k=rng.choice((0, 1, 1, 2, 5, 20)))
    if rng.random() < 0.1:
        layer, end = rng.randrange(2), rng.choice(known)
        remove += [edge for edge in known if edge[layer] == end[layer]]
    return add, [edge for edge in remove if edge not in add]
