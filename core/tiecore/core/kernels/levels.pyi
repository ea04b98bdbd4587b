from tiecore.core.kernels.blooms import BloomIndex
from tiecore.core.kernels.polling import Poller

class LevelPeeler:
    def __init__(self, index: BloomIndex, poller: Poller) -> None: ...
