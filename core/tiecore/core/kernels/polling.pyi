from collections.abc import Callable

class Poller:
    def __init__(self, check: Callable[[], None]) -> None: ...
