from tiecore.core.arrays import Ints
from tiecore.core.kernels.adjacency import Adjacency
from tiecore.core.kernels.polling import Poller

class Peeler:
    def __init__(
        self, graph: Adjacency, mirror: Ints, support: Ints, tau: int, poller: Poller
    ) -> None: ...
    def peel(self, alpha: int, beta: int, weights: Ints, threads: int) -> tuple[Ints, bool]: ...
    def history(self) -> tuple[Ints, Ints]: ...
