"""Supports that come from a file.

Only a count shows whether they are right, and that would cost more than the rest of a load.
Peeling stays in bounds with any supports, so the count waits until a BE-Index is built on them.
"""

from functools import cached_property

import numpy as np

from tiecore.core.algorithms.counting import Counted, count
from tiecore.core.algorithms.skeleton import Skeleton
from tiecore.core.errors import StorageError
from tiecore.core.job import Job
from tiecore.core.kernels.subgraphs import mirrors


class LoadedSkeleton(Skeleton):
    @cached_property
    def counted(self) -> Counted:
        origin = np.arange(self.graph.size, dtype=np.int32)
        return _Unconfirmed(self.graph, origin, mirrors(self.graph), self.support)


class _Unconfirmed(Counted):
    def confirm(self, job: Job) -> None:
        if not np.array_equal(count(self.graph, self.origin, job).support, self.support):
            raise StorageError(
                "the file that this graph was loaded from is damaged: its supports are not "
                "those of its edges; restore it from a copy, or read the edges again"
            )
