"""Planting rings in a real graph, and marking a method's groups against them.

The attacks are those of Hooi et al., "FRAUDAR", KDD 2016. A ring's accounts push items of at most
median degree. They hide behind as many `random` or `popular` other edges, or are `hijacked` real
accounts.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

CAMOUFLAGES = ("random", "popular", "hijacked")

Members = tuple[set[int], set[int]]


class Ring(NamedTuple):
    accounts: int
    items: int
    density: float
    camouflage: str


def plant(
    edges: np.ndarray, rings: Iterable[Ring], rng: np.random.Generator
) -> tuple[np.ndarray, list[Members]]:
    """The distinct edges with the rings in them, and each ring's members. No two share one.

    `edges` has a row of two ids for each edge. The ids are shuffled, so they give nothing away.
    """
    uppers, lowers = (edges.max(axis=0) + 1).tolist()
    degree = np.bincount(edges[:, 1])
    free_items = rng.permutation(np.flatnonzero(degree <= np.median(degree)))
    free_accounts = rng.permutation(uppers)
    parts, members = [edges], []
    for ring in rings:
        items, free_items = np.split(free_items, [ring.items])
        if ring.camouflage == "hijacked":
            accounts, free_accounts = np.split(free_accounts, [ring.accounts])
        else:
            accounts, uppers = uppers + np.arange(ring.accounts), uppers + ring.accounts
        if (len(accounts), len(items)) != (ring.accounts, ring.items):
            raise SystemExit(f"the graph has too few vertices for a {ring}")
        rows, columns = np.nonzero(rng.random((ring.accounts, ring.items)) < ring.density)
        parts.append(np.c_[accounts[rows], items[columns]])
        if ring.camouflage != "hijacked":
            odds = degree / degree.sum() if ring.camouflage == "popular" else None
            parts.append(np.c_[accounts[rows], rng.choice(lowers, len(rows), p=odds)])
        members.append((accounts, items))
    upper, lower, planted = rng.permutation(uppers), rng.permutation(lowers), np.vstack(parts)
    shuffled = [(set(upper[rows].tolist()), set(lower[items].tolist())) for rows, items in members]
    return distinct(upper[planted[:, 0]], lower[planted[:, 1]]), shuffled


def distinct(upper: np.ndarray, lower: np.ndarray) -> np.ndarray:
    keys = np.sort(upper.astype(np.int64) << 32 | lower)
    keys = keys[np.append(True, keys[1:] != keys[:-1])]
    return np.asarray(np.c_[keys >> 32, keys & 0xFFFFFFFF])


def best_f1(groups: Iterable[Members], ring: Members) -> float:
    """The F1 score, over both layers, of the group that matches the ring best."""

    def f1(group: Members) -> float:
        found = len(group[0] & ring[0]) + len(group[1] & ring[1])
        return 2 * found / sum(map(len, (*group, *ring)))

    return max(map(f1, groups), default=0.0)
