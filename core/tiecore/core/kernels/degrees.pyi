import numpy as np
from numpy.typing import NDArray

from tiecore.core.arrays import Ints
from tiecore.core.kernels.adjacency import Adjacency

def degree_core(graph: Adjacency, alpha: int, beta: int) -> NDArray[np.bool_]: ...
def degree_lane(
    graph: Adjacency, fixed: int, raises_upper: bool, raises_lower: bool
) -> tuple[Ints, Ints]: ...
