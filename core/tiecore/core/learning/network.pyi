from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

FEATURES: int

def features(queries: Sequence[tuple[int, int, int]]) -> NDArray[np.float64]: ...

class Network:
    hidden: NDArray[np.float64]
    output: NDArray[np.float64]
    def __init__(self, hidden: NDArray[np.float64], output: NDArray[np.float64]) -> None: ...
    def choose(self, alpha: int, beta: int, tau: int) -> str: ...
