"""From a graph to its best groups: ranking blocks, dropping near-copies, describing the rest."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from tiecore.core.arrays import Ints
from tiecore.core.groups.chance import Chance, by_degrees
from tiecore.core.groups.choosing import renumbered
from tiecore.core.groups.found import Columns, FoundGroups
from tiecore.core.groups.growing import Block
from tiecore.core.groups.ordering import LabelsOf, canonical
from tiecore.core.groups.seeding import grown_blocks
from tiecore.core.job import Job
from tiecore.core.kernels.adjacency import Adjacency

# Random graphs with the same degrees differ by less among their hubs, by how they were drawn.
_LEAST_LIFT = 1.5
# What the rank "density" measures against. Far less lets a few hubs and all that they touch win,
# and far more finds only the complete parts of a group.
_PLAIN_DENSITY = 0.1
# A block is a near-copy if a better one has this share of its members on a layer (of the mean of
# their two sizes), or this share of its pairs.
_MOST_SHARED_MEMBERS, _MOST_SHARED_PAIRS = 1 / 2, 1 / 3


def find_groups(
    whole: Adjacency, top: int, rank: str, labels_of: LabelsOf, job: Job
) -> FoundGroups:
    """The `top` best groups of a graph that has its upper layer first.

    The search does not depend on `top`, so a shorter answer is the start of a longer one.
    """
    graph, origin = canonical(whole, labels_of, job)
    if not graph.edge_count:
        return _describe([], whole, job)
    degrees, uppers = whole.degrees(), int(np.count_nonzero(whole.is_upper))
    chance = by_degrees(degrees[:uppers], degrees[uppers:]).among(origin)
    if rank == "surprise":
        blocks = grown_blocks(graph, chance, job)
        scored = [(b.score(chance.layer_sizes), b) for b in blocks if _is_beyond_chance(b, chance)]
    else:
        blocks = grown_blocks(graph, chance.evened(_PLAIN_DENSITY), job)
        scored = [(block.score(None), block) for block in blocks]
    scored.sort(key=lambda entry: -entry[0])
    groups = []
    for score, block in islice(_distinct(scored, job), min(top, len(scored))):
        block = block._replace(expected=chance.expected_edges(block.upper, block.lower))
        upper, lower = origin[np.sort(block.upper)], origin[np.sort(block.lower)]
        beyond_chance = _is_beyond_chance(block, chance)
        groups.append((block._replace(upper=upper, lower=lower), score, beyond_chance))
    return _describe(groups, whole, job)


def _is_beyond_chance(block: Block, chance: Chance) -> bool:
    return block.edges >= _LEAST_LIFT * block.expected and block.score(chance.layer_sizes) > 0


def _distinct(scored: Iterable[tuple[float, Block]], job: Job) -> Iterator[tuple[float, Block]]:
    """Those that are no near-copy of an earlier one that was kept."""
    kept: list[Block] = []
    homes: defaultdict[int, list[int]] = defaultdict(list)
    for score, block in scored:
        job.check()
        sides = block.upper.tolist(), block.lower.tolist()
        upper, lower = (Counter(at for x in side for at in homes.get(x, ())) for side in sides)
        if not any(_is_copy(block, kept[at], upper[at], lower[at]) for at in upper | lower):
            for vertex in (*sides[0], *sides[1]):
                homes[vertex].append(len(kept))
            kept.append(block)
            yield score, block


def _is_copy(block: Block, other: Block, shared_upper: int, shared_lower: int) -> bool:
    return (
        2 * shared_upper > _MOST_SHARED_MEMBERS * (len(block.upper) + len(other.upper))
        or 2 * shared_lower > _MOST_SHARED_MEMBERS * (len(block.lower) + len(other.lower))
        or shared_upper * shared_lower > _MOST_SHARED_PAIRS * block.pairs
    )


def _describe(
    groups: Sequence[tuple[Block, float, bool]], whole: Adjacency, job: Job
) -> FoundGroups:
    """Each group is a block of `whole`, its score, and whether it is beyond chance."""
    blocks = [block for block, _, _ in groups]
    columns: Columns = {
        "upper_count": np.array([len(block.upper) for block in blocks], np.int64),
        "lower_count": np.array([len(block.lower) for block in blocks], np.int64),
        "edge_count": np.array([block.edges for block in blocks], np.int64),
        "expected_edges": np.array([block.expected for block in blocks], np.float64),
        "score": np.array([score for _, score, _ in groups], np.float64),
        "beyond_chance": np.array([beyond for _, _, beyond in groups], np.bool_),
    }
    parts = [_strongest_first(block, whole, job) for block in blocks]
    degrees, uppers = whole.degrees(), np.count_nonzero(whole.is_upper)
    ids, members, edges = {}, {}, {}
    for layer, first in (("upper", 0), ("lower", uppers)):
        vertices, ties, edges[layer] = (
            _joined([part[layer][column] for part in parts], np.int32) for column in range(3)
        )
        ids[layer] = vertices - np.int32(first)
        members[layer] = {"ties": ties, "degree": degrees[vertices]}
    return FoundGroups(columns, ids, members, edges)


def _strongest_first(block: Block, whole: Adjacency, job: Job) -> dict[str, tuple[Ints, ...]]:
    """By layer: the members by falling ties, their ties, and each edge's end among them.

    Equals keep their order, which puts first those with the fewest edges elsewhere.
    """
    uppers, vertices = len(block.upper), np.concatenate([block.upper, block.lower])
    inner = renumbered(whole, vertices, job.check)
    order = np.lexsort((-inner.degrees(), 1 - inner.is_upper)).astype(np.int32)
    inner, vertices = renumbered(inner, order, job.check), vertices[order]
    ties, count = inner.degrees(), inner.edge_count
    return {
        "upper": (vertices[:uppers], ties[:uppers], inner.sources()[:count]),
        "lower": (vertices[uppers:], ties[uppers:], inner.to[:count] - np.int32(uppers)),
    }


def _joined(parts: Sequence[NDArray[Any]], kind: DTypeLike) -> NDArray[Any]:
    return np.concatenate([np.empty(0, kind), *parts])
