from tiecore.core.kernels.blooms cimport BloomIndex
from tiecore.core.kernels.levels cimport LevelPeeler


# The BE-Index of what a peeler at tau = 1 has left, whose vertices `order` lists and so numbers.
cdef BloomIndex narrow(LevelPeeler peeler, object order)
