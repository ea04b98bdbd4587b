from typing import Any

from numpy.typing import NDArray

from tiecore.core.arrays import Ints, Longs

def weigh_levels(members: NDArray[Any], starts: Ints, weight: Longs) -> Longs: ...
def row_steps(nodes: Ints, values: Ints, level_weight: Longs) -> Longs: ...
