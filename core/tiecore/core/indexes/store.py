"""The stored rows of one graph."""

import bisect
from collections.abc import Iterator
from operator import attrgetter

import numpy as np

from tiecore.core.arrays import Ints
from tiecore.core.indexes.blocks import Block, Lane, Row, locate
from tiecore.core.kernels.adjacency import NEVER

_FIRST, _END = attrgetter("first"), attrgetter("end")

ALPHA_IS_1 = Lane(1, False)
BETA_IS_1 = Lane(1, True)
PLANES = {"beta_tau": ALPHA_IS_1, "alpha_tau": BETA_IS_1}


class RowStore:
    """Any set of rows. The total index is all of them; I_β,τ and I_α,τ are the two first lanes.

    One writer may add while others read: each change swaps in a new tuple or dict.
    """

    def __init__(self) -> None:
        self._lanes: dict[Lane, tuple[Block, ...]] = {}
        self._complete: dict[str, bool] = {}
        # The least (alpha, beta) known to have an empty row, as has every pair above them.
        self.empty_from: tuple[tuple[int, int], ...] = ()

    def add(self, block: Block) -> None:
        blocks = sorted((*self._lanes.get(block.lane, ()), block), key=_FIRST)
        self._lanes = {**self._lanes, block.lane: tuple(blocks)}
        self._complete = {}

    def mark_empty(self, alpha: int, beta: int) -> None:
        if not self.is_empty(alpha, beta):
            others = (row for row in self.empty_from if row[0] < alpha or row[1] < beta)
            self.empty_from = (*others, (alpha, beta))
            self._complete = {}

    def is_empty(self, alpha: int, beta: int) -> bool:
        """Whether the row is known to be empty."""
        return any(a <= alpha and b <= beta for a, b in self.empty_from)

    def end_of(self, lane: Lane) -> int:
        """The least position from which the lane is known to be empty, or else a huge one."""
        pairs = (row[::-1] if lane.raises_alpha else row for row in self.empty_from)
        return min((position for fixed, position in pairs if fixed <= lane.fixed), default=2**62)

    def find(self, alpha: int, beta: int) -> Row | None:
        lane, position = locate(alpha, beta)
        block = self._last_from(lane, position)
        if block is None or position >= block.end:
            return None
        return Row(block.tree.reader, position - block.first)

    def rows_below(self, alpha: int, beta: int) -> list[Row]:
        """The highest stored rows at or below (alpha, beta). Each holds a superset of its cores."""
        found = []
        for lane in self._lanes:
            reach, across = (alpha, beta) if lane.raises_alpha else (beta, alpha)
            if lane.fixed <= across and (block := self._last_from(lane, reach)):
                position = min(reach, block.end - 1)
                found.append((lane.row_at(position), block, position))
        return _nearest(found, 1)

    def rows_above(self, alpha: int, beta: int) -> list[Row]:
        """The lowest stored rows at or above (alpha, beta). Each holds a subset of its cores."""
        found = []
        for lane, blocks in self._lanes.items():
            reach, across = (alpha, beta) if lane.raises_alpha else (beta, alpha)
            if lane.fixed >= across and blocks[-1].end > reach:
                block = blocks[bisect.bisect_right(blocks, reach, key=_END)]
                position = max(reach, block.first)
                found.append((lane.row_at(position), block, position))
        return _nearest(found, -1)

    def bracket(self, low: tuple[int, int], high: tuple[int, int], size: int) -> tuple[Ints, Ints]:
        """Per class, the least and the greatest tau_max in the rows from `low` up to `high`."""
        floor, ceiling = np.zeros(size, np.int32), np.full(size, NEVER, np.int32)
        for row in self.rows_above(*high):
            np.maximum(floor, row.spread(size), out=floor)
        for row in self.rows_below(*low):
            np.minimum(ceiling, row.spread(size), out=ceiling)
        return floor, ceiling

    def gaps(self, lane: Lane, end: int) -> Iterator[range]:
        """The runs of positions before `end` that are not stored."""
        at = lane.first
        for block in self._lanes.get(lane, ()):
            if at < min(block.first, end):
                yield range(at, min(block.first, end))
            at = block.end
        if at < end:
            yield range(at, end)

    def blocks(self, kind: str = "total") -> list[Block]:
        """The blocks that hold rows of an index kind."""
        lanes = self._lanes
        if kind == "beta_tau":
            return list(lanes.get(ALPHA_IS_1, ()))
        if kind == "alpha_tau":
            return [*lanes.get(ALPHA_IS_1, ())[:1], *lanes.get(BETA_IS_1, ())]
        return [block for lane in sorted(lanes) for block in lanes[lane]]

    def row_count(self, kind: str) -> int:
        if kind == "alpha_tau":
            along_alpha = self._lanes.get(BETA_IS_1, ())
            return (self.find(1, 1) is not None) + sum(block.tree.rows for block in along_alpha)
        return sum(block.tree.rows for block in self.blocks(kind))

    def has(self, kind: str) -> bool:
        """Whether every row of `total`, `beta_tau` or `alpha_tau` is stored or known as empty."""
        known = self._complete
        if kind not in known:
            known[kind] = self._check_complete(kind)
        return known[kind]

    def _check_complete(self, kind: str) -> bool:
        if kind == "beta_tau":
            return self._is_full(ALPHA_IS_1)
        if kind == "alpha_tau":
            has_corner = self.find(1, 1) is not None or self.is_empty(1, 1)
            return has_corner and self._is_full(BETA_IS_1)
        fixed = 1
        while not self.is_empty(fixed, fixed):
            if not (self._is_full(Lane(fixed, False)) and self._is_full(Lane(fixed, True))):
                return False
            fixed += 1
        return True

    def _is_full(self, lane: Lane) -> bool:
        return not any(self.gaps(lane, self.end_of(lane)))

    def _last_from(self, lane: Lane, position: int) -> Block | None:
        """The last block that starts at or before the position."""
        blocks = self._lanes.get(lane, ())
        at = bisect.bisect_right(blocks, position, key=_FIRST)
        return blocks[at - 1] if at else None


def _nearest(found: list[tuple[tuple[int, int], Block, int]], sign: int) -> list[Row]:
    """The rows that no other passes in both alpha and beta: upwards, or downwards for sign -1."""
    rows, best_beta = [], -NEVER
    for (_, beta), block, position in sorted(found, key=lambda f: f[0], reverse=sign > 0):
        if sign * beta > best_beta:
            best_beta = sign * beta
            rows.append(Row(block.tree.reader, position - block.first))
    return rows
