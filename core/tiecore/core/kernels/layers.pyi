from tiecore.core.arrays import Ints

def into_layers(
    vertices: Ints, uppers: int, size: int, vector_bits: int = 512
) -> tuple[Ints, Ints]: ...
