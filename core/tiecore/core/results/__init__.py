"""What calls return, the same from the library and from a server."""

from tiecore.core.results.cores import Core
from tiecore.core.results.edge_tables import Bitruss, Edges

__all__ = ["Bitruss", "Core", "Edges"]
