from tiecore.core.arrays import Ints
from tiecore.core.kernels.adjacency import Adjacency, Bounds
from tiecore.core.kernels.polling import Poller
from tiecore.core.kernels.promises import LazyPeeler

class LookPeeler(LazyPeeler):
    def __init__(
        self,
        graph: Adjacency,
        support: Ints,
        standing: Ints,
        sides: tuple[Ints, Ints],
        bounds: Bounds,
        poller: Poller,
    ) -> None: ...
    def promise_on_losses(self) -> None: ...
    def plan(self, budget: int) -> int: ...
