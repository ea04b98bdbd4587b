"""The definitions, written as plainly as possible. Every method must agree with them."""

from collections import Counter, defaultdict


def supports(edges):
    """For each edge (upper, lower), the number of butterflies that hold it."""
    edges = set(edges)
    of_upper, of_lower = defaultdict(set), defaultdict(set)
    for u, v in edges:
        of_upper[u].add(v)
        of_lower[v].add(u)
    return {
        (u, v): sum(len(of_upper[u] & of_upper[w]) - 1 for w in of_lower[v] - {u}) for u, v in edges
    }


def core_edges(edges, alpha, beta, tau):
    """The edges of the (α,β)τ-core, weak ties included, each with its support inside it."""
    edges = set(edges)
    while True:
        support = supports(edges)
        strong = [edge for edge in edges if support[edge] >= tau]
        of_upper, of_lower = Counter(u for u, _ in strong), Counter(v for _, v in strong)
        kept = {(u, v) for u, v in edges if of_upper[u] >= alpha and of_lower[v] >= beta}
        if kept == edges:
            return support
        edges = kept


def core(edges, alpha, beta, tau):
    """The sets of upper and of lower vertices of the (α,β)τ-core."""
    inside = core_edges(edges, alpha, beta, tau)
    return {u for u, _ in inside}, {v for _, v in inside}


def tau_maxes(edges, alpha, beta):
    """Each ("upper" or "lower", label) of the core at tau = 1, with its largest tau."""
    found, tau = {}, 1
    while edges := core_edges(edges, alpha, beta, tau):
        for u, v in edges:
            found["upper", u] = found["lower", v] = tau
        tau += 1
    return found


def bitruss_numbers(edges):
    numbers, k = dict.fromkeys(edges, 0), 1
    edges = set(edges)
    while edges:
        kept = {edge for edge, support in supports(edges).items() if support >= k}
        if kept == edges:
            numbers.update(dict.fromkeys(edges, k))
            k += 1
        edges = kept
    return numbers


def butterflies(edges):
    return sum(supports(edges).values()) // 4


def clustering(edges):
    edges = set(edges)
    of_upper, of_lower = Counter(u for u, _ in edges), Counter(v for _, v in edges)
    paths = sum((of_upper[u] - 1) * (of_lower[v] - 1) for u, v in edges)
    return 4 * butterflies(edges) / paths if paths else 0.0


def largest(has_core):
    """The largest value from 1 up at which `has_core` holds, or 0."""
    value = 0
    while has_core(value + 1):
        value += 1
    return value
