"""A small adjacency matrix as a PNG. The page must not need an imaging library."""

import struct
import zlib

import numpy as np

from tiecore.core.arrays import Ints

# Beyond this many vertices on a side, neighbours share a cell, which is paler if it is sparse.
_MOST_ROWS, _MOST_COLUMNS = 300, 600
_SHADES = 16
_PAPER, _INK = np.array([[0xED, 0xF1, 0xF6], [0x12, 0x46, 0x7F]])


def matrix_png(rows: Ints, columns: Ints, shape: tuple[int, int]) -> bytes:
    """A picture with one pixel for each cell. `rows` and `columns` are the edges' ends."""
    height, width = min(shape[0], _MOST_ROWS), min(shape[1], _MOST_COLUMNS)
    row_of = np.arange(shape[0]) * height // shape[0]
    column_of = np.arange(shape[1]) * width // shape[1]
    edges = np.bincount(row_of[rows] * width + column_of[columns], minlength=height * width)
    filled = edges.reshape(height, width) / np.outer(np.bincount(row_of), np.bincount(column_of))
    # Each line of a PNG starts with the number of its filter, and 0 is none.
    lines = np.pad(np.ceil(filled * (_SHADES - 1)).astype(np.uint8), ((0, 0), (1, 0)))
    chunks = {
        b"IHDR": struct.pack(">IIBBBBB", width, height, 8, 3, 0, 0, 0),  # 8 bits, with a palette
        b"PLTE": np.linspace(_PAPER, _INK, _SHADES).round().astype(np.uint8).tobytes(),
        b"IDAT": zlib.compress(lines.tobytes()),
        b"IEND": b"",
    }
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(data)) + name + data + struct.pack(">I", zlib.crc32(name + data))
        for name, data in chunks.items()
    )
