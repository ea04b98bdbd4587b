"""Seeded random graphs, as sets of (upper, lower) labels, and rings to plant in them."""

import numpy as np


def background(seed, uppers=400, lowers=300, edges=4000, skew=0.7):
    """Nothing but chance. With a positive `skew`, a few vertices have most of the edges."""
    rng = np.random.default_rng(seed)
    odds = [np.arange(1, count + 1) ** -float(skew) for count in (uppers, lowers)]
    ends = [rng.choice(len(side), edges, p=side / side.sum()).tolist() for side in odds]
    return set(zip(*ends, strict=True))


def ring(seed, accounts, items, density):
    rng = np.random.default_rng([seed, 1])
    return {(u, v) for u in accounts for v in items if rng.random() < density}


def with_rings(seed):
    """Two rings of hijacked accounts, and two equal complete blocks that only labels tell apart."""
    edges = background(seed) | ring(seed, range(200, 230), range(200, 212), 0.7)
    edges |= ring(seed, range(300, 320), range(250, 270), 0.6)
    for first in (500, 600):
        edges |= ring(seed, range(first, first + 5), range(first, first + 6), 1)
    return edges


def f1(group, accounts, items):
    found = len(set(group.upper) & set(accounts)) + len(set(group.lower) & set(items))
    return 2 * found / (group.size + len(accounts) + len(items))
