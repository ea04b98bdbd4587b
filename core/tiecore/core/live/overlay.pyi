from collections.abc import Iterable
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from tiecore.core.arrays import Ints, Longs
from tiecore.core.kernels.adjacency import Adjacency
from tiecore.core.live.keys import Keys

class _Observer(Protocol):
    def charge(self, added: Longs, removed: Longs) -> None: ...

class Journal:
    arc_count: int
    death_count: int
    def toggled(self, first: int, stop: int) -> Longs: ...
    def dead(self, count: int) -> Ints: ...

class Overlay:
    keys: Keys
    journal: Journal
    size: int
    uppers: int
    lowers: int
    edge_count: int
    nbytes: int
    def __init__(self, base: Adjacency, keys: Keys) -> None: ...
    def apply(
        self, batch: Keys, adds: int, removes: int, observers: Iterable[_Observer]
    ) -> tuple[int, int]: ...
    def recall(self, arc_count: int, observer: _Observer) -> None: ...
    def growth(self, batch: Keys, adds: int, removes: int) -> int: ...

def upper_flags(keys: Keys, first: int, stop: int) -> NDArray[np.bool_]: ...
def flatten(
    base: Adjacency, toggled: Longs, slots: Ints, size: int, edge_count: int
) -> tuple[Ints, Ints]: ...
