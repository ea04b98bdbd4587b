"""Moved to `results.figures`."""

from tiecore.core.results.figures import IndexInfo as IndexInfo
