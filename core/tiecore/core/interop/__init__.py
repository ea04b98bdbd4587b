"""Graphs from data that is already in memory. pandas, polars and NetworkX are never required."""

from tiecore.core.interop.from_frames import edges_from_frame
from tiecore.core.interop.from_matrices import edges_from_matrix
from tiecore.core.interop.from_networks import edges_from_networkx
from tiecore.core.interop.from_sequences import edges_from_sequences

__all__ = ["edges_from_frame", "edges_from_matrix", "edges_from_networkx", "edges_from_sequences"]
