"""Growing one block from a seed, by choosing each layer's members in turn."""

import math
from typing import NamedTuple

import numpy as np

from tiecore.core.arrays import Ints
from tiecore.core.groups.chance import Chance
from tiecore.core.groups.choosing import LEAST_MEMBERS, Chooser, evidence, naming_cost
from tiecore.core.job import Job
from tiecore.core.kernels.adjacency import Adjacency

_MOST_TURNS = 12
_LEAST_GAIN = 0.01
# A faint group shows only in many members at once. A wide start holds on to so many, for so long.
_WIDE_MEMBERS, _WIDE_TURNS = 24, 5
# A block that is still changing after these turns of admission has no rim, and would swallow its
# surroundings. It keeps what the first two turns admitted.
_ADMITTING_TURNS = 10
_SETTLED_CHANGE = 0.01
# Even in a complete block, a member may miss an edge.
_MOST_PULL = 0.95
# What the interpreter adds to one turn, in the kernel's steps.
_STEPS_PER_TURN = 2000


class Block(NamedTuple):
    """Vertices of both layers, the edges between them, and the edges expected by chance."""

    upper: Ints
    lower: Ints
    edges: int
    expected: float

    @property
    def pairs(self) -> int:
        return len(self.upper) * len(self.lower)

    def score(self, layer_sizes: tuple[int, int] | None) -> float:
        """The evidence against chance, over the geometric mean of the two sides.

        With `layer_sizes`, the evidence is less what the luckiest of all blocks of this shape
        would have in a random graph, so that only a block beyond chance has a positive score.
        """
        found = evidence(self.edges, self.expected, self.pairs)
        if layer_sizes is not None:
            found -= naming_cost(len(self.upper), layer_sizes[0])
            found -= naming_cost(len(self.lower), layer_sizes[1])
        return found / math.sqrt(self.pairs)


class Grower:
    """Grows blocks in a graph that has its upper layer first, and counts the work."""

    def __init__(self, graph: Adjacency, chance: Chance, job: Job) -> None:
        self._chooser = Chooser(graph, chance, job.check)
        self._uppers = np.count_nonzero(graph.is_upper)
        self._layer_sizes = chance.layer_sizes
        self._turns = 0

    @property
    def steps(self) -> int:
        return self._chooser.steps + _STEPS_PER_TURN * self._turns

    def partners(self, side: Ints, least: int = LEAST_MEMBERS) -> Ints:
        """The vertices that go best with one side; none, or enough for a side of their own."""
        self._turns += 1
        return self._chooser.best(side, least) if len(side) else side

    def grow(self, seed: Ints, partners: Ints) -> Block | None:
        """The block that a side and its `partners` lead to."""
        heart = self._climb(partners)
        if heart is None or heart.score(self._layer_sizes) <= 0:
            for _ in range(_WIDE_TURNS):
                seed = self.partners(seed, _WIDE_MEMBERS)
            hearts = filter(None, (heart, self._climb(seed)))
            heart = max(hearts, key=lambda block: block.score(self._layer_sizes), default=None)
        return None if heart is None else self._trim(self._admit(heart))

    def _climb(self, side: Ints) -> Block | None:
        """Takes turns while the score rises. That leaves out a group's less active members."""
        best, to_beat = None, -math.inf
        for _ in range(_MOST_TURNS):
            chosen = self.partners(side)
            if not len(chosen):
                break
            block = self._block(side, chosen)
            score = block.score(self._layer_sizes)
            if score <= to_beat:
                break
            best, to_beat, side = block, score + _LEAST_GAIN * abs(score), chosen
        return best

    def _admit(self, heart: Block) -> Block:
        """Takes turns in which each vertex is judged on its own evidence."""
        blocks = [heart]
        for turn in range(_ADMITTING_TURNS):
            last = blocks[-1]
            side, members = (last.upper, last.lower) if turn % 2 else (last.lower, last.upper)
            pull = min((last.edges - last.expected) / (last.pairs - last.expected), _MOST_PULL)
            self._turns += 1
            chosen = self._chooser.likely(side, pull, len(members))
            if len(chosen) < LEAST_MEMBERS:
                break
            blocks.append(self._block(side, chosen))
            if turn and abs(blocks[-1].edges - blocks[-3].edges) <= _SETTLED_CHANGE * last.edges:
                return blocks[-1]
        return blocks[:3][-1]

    def _trim(self, block: Block) -> Block | None:
        """Drops members whose ties went with a change of the other side."""
        side, members = block.lower, block.upper
        while True:
            self._turns += 1
            chosen = self._chooser.tied(side, members)
            if len(chosen) < LEAST_MEMBERS:
                return None
            if len(chosen) == len(members) and side is not block.lower:
                return self._block(side, chosen)
            side, members = chosen, side

    def _block(self, side: Ints, chosen: Ints) -> Block:
        upper, lower = (side, chosen) if side[0] < self._uppers else (chosen, side)
        return Block(upper, lower, self._chooser.edges, self._chooser.expected_edges)
