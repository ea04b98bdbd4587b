"""Graphs, kernels and indexes. Internal: the public names are those of `tiecore` itself."""
