from tiecore.core.kernels.adjacency import Adjacency, Bounds
from tiecore.core.kernels.pairs import PairTable
from tiecore.core.kernels.polling import Poller
from tiecore.core.kernels.promises import LazyPeeler

class PairPeeler(LazyPeeler):
    def __init__(
        self,
        graph: Adjacency,
        pairs: PairTable,
        bounds: Bounds,
        poller: Poller,
        glances: bool = False,
    ) -> None: ...
