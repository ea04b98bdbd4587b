from tiecore.core.arrays import Ints
from tiecore.core.kernels.adjacency import Adjacency, Bounds
from tiecore.core.kernels.polling import Poller
from tiecore.core.kernels.promises import LazyPeeler

class WalkPeeler(LazyPeeler):
    def __init__(
        self,
        graph: Adjacency,
        mirror: Ints,
        support: Ints,
        bounds: Bounds,
        threads: int,
        poller: Poller,
    ) -> None: ...
    def climb_recording(self) -> Ints: ...
