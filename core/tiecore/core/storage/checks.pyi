from typing import Any

from numpy.typing import NDArray

from tiecore.core.arrays import Ints
from tiecore.core.kernels.adjacency import Adjacency

def is_bipartite(graph: Adjacency) -> bool: ...

class TreeChecker:
    def __init__(self, vertices: int) -> None: ...
    def accepts(self, nodes: Ints, values: Ints, starts: Ints, members: NDArray[Any]) -> bool: ...
