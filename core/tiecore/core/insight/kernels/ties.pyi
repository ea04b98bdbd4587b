from tiecore.core.arrays import Flags, Ints
from tiecore.core.kernels.adjacency import Adjacency

def ties_of(graph: Adjacency, x: int, inside: Flags) -> tuple[Ints, Ints]: ...
