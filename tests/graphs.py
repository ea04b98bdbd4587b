"""Seeded small graphs of many shapes, as lists of (upper, lower) labels that may repeat."""

import random

import tiecore


def scattered(rng):
    uppers, lowers, density = rng.randint(2, 12), rng.randint(2, 12), rng.uniform(0.15, 0.85)
    return [(u, v) for u in range(uppers) for v in range(lowers) if rng.random() < density]


def with_twins(rng):
    """Each vertex of a small graph becomes up to three twins, and some edges come on top."""
    base = [(u, v) for u in range(5) for v in range(5) if rng.random() < 0.5]
    copies = {(side, x): rng.randint(1, 3) for side in "uv" for x in range(5)}
    edges = [
        (3 * u + i, 3 * v + j)
        for u, v in base
        for i in range(copies["u", u])
        for j in range(copies["v", v])
    ]
    return edges + [(rng.randrange(20), rng.randrange(20)) for _ in range(rng.randint(0, 5))]


def with_hubs(rng):
    return [(int(25 * rng.random() ** 3), int(25 * rng.random() ** 2.5)) for _ in range(130)]


def blocks(rng):
    """Overlapping dense groups, which peel in many rounds."""
    edges = []
    for group in range(rng.randint(2, 5)):
        for u in range(4 * group, 4 * group + rng.randint(3, 6)):
            edges += [(u, 4 * group + v) for v in range(rng.randint(3, 6)) if rng.random() < 0.85]
    return edges


def without_butterflies(rng):
    """A ring of six or more edges, with trees on it."""
    size = rng.randint(3, 7)
    ring = [(i, j % size) for i in range(size) for j in (i, i + 1)]
    return ring + [(size + i, rng.randrange(size)) for i in range(rng.randint(0, 6))]


SHAPES = (scattered, with_twins, with_hubs, blocks, with_twins, scattered, without_butterflies)


def random_edges(seed):
    """Seed 0 has no edges. Both layers use the same labels, in a shuffled order."""
    rng = random.Random(seed)
    edges = [(str(u), str(v)) for u, v in SHAPES[seed % len(SHAPES)](rng)] if seed else []
    rng.shuffle(edges)
    return edges


def random_queries(seed, count):
    rng = random.Random(-seed)
    small = (1, 1, 1, 2, 2, 2, 3, 3, 4, 5, 7)
    taus = (0, 1, 1, 2, 2, 3, 4, 5, 6, 8, 11, 15, 22, 40)
    return [(rng.choice(small), rng.choice(small), rng.choice(taus)) for _ in range(count)]


def skewed_edges(seed, count):
    """A larger graph with heavy-tailed degrees, for work that must take a while."""
    rng = random.Random(seed)
    size = count // 8
    return [
        (int(size * rng.random() ** 2.5), int(size * rng.random() ** 2.5)) for _ in range(count)
    ]


def graph_of(edges):
    return tiecore.Graph.from_edges([u for u, _ in edges], [v for _, v in edges])
