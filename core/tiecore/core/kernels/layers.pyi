from tiecore.core.arrays import Ints

def into_layers(
    vertices: Ints, uppers: int, size: int, portable: bool = False
) -> tuple[Ints, Ints]: ...
