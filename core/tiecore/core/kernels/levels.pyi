from tiecore.core.kernels.blooms import BloomIndex
from tiecore.core.kernels.watch import Watch

class LevelPeeler:
    def __init__(self, index: BloomIndex, watch: Watch) -> None: ...
