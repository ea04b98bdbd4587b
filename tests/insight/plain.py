"""Communities by their definition, with NetworkX for the components."""

import random
from functools import cache
from itertools import count

import networkx as nx

from tests import reference
from tests.graphs import blocks, random_edges

SEEDS = (0, 1, 2, 3, 4, 5, 6, 11, 12)
PAIRS = [(1, 1), (2, 2), (1, 3), (3, 2), (4, 1)]


def chain_of_blocks(rng):
    """Dense blocks with a few edges between them, so that weak ties join communities."""
    edges = [(u + 30 * i, v + 30 * i) for i in range(2) for u, v in blocks(rng) if max(u, v) < 11]
    ends = list(zip(*edges, strict=True))
    return edges + [(rng.choice(ends[0]), rng.choice(ends[1])) for _ in range(8)]


@cache
def edges_of(seed):
    if seed < 11:
        return tuple(random_edges(seed))
    return tuple((str(u), str(v)) for u, v in chain_of_blocks(random.Random(seed)))


@cache
def core_edges(edges, alpha, beta, tau):
    return reference.core_edges(edges, alpha, beta, tau)


def vertices(edges):
    return frozenset({("upper", u) for u, _ in edges} | {("lower", v) for _, v in edges})


def members(community):
    upper = {("upper", label) for label in community.upper}
    return frozenset(upper | {("lower", label) for label in community.lower})


def among(edges, group):
    return {(u, v) for u, v in edges if ("upper", u) in group and ("lower", v) in group}


def shape(group):
    upper = sum(layer == "upper" for layer, _ in group)
    return upper, len(group) - upper


def density(edges, group):
    upper, lower = shape(group)
    return len(among(edges, group)) / (upper * lower)


def communities(edges, alpha, beta, tau, ties="strong"):
    support = core_edges(edges, alpha, beta, tau)
    joining = [edge for edge in support if ties == "all" or support[edge] >= tau]
    graph = nx.Graph((("upper", u), ("lower", v)) for u, v in joining)
    return set(map(frozenset, nx.connected_components(graph)))


def tau_maxes(edges, alpha, beta):
    found = {}
    for tau in count():
        if not (inside := core_edges(edges, alpha, beta, tau)):
            return found
        found |= dict.fromkeys(vertices(inside), tau)


def all_queries(edges, least_tau):
    """Every (alpha, beta, tau) with a non-empty core."""
    found, waiting = set(), [(1, 1, least_tau)]
    while waiting:
        alpha, beta, tau = query = waiting.pop()
        if query not in found and core_edges(edges, *query):
            found.add(query)
            waiting += [(alpha + 1, beta, tau), (alpha, beta + 1, tau), (alpha, beta, tau + 1)]
    return found
