from tiecore.core.kernels.common cimport i64


cdef enum:
    FAR = 4  # what a read or write at an unforeseeable place counts, in steps


cdef class Poller:
    # Lets a kernel that runs without the GIL be stopped. One per thread.
    cdef object check  # raises to stop the kernel
    cdef i64 credit    # steps left until the next call of `check`

    cdef int poll(self) except -1 nogil


# Account for `steps` inner-loop steps, and now and then look for Ctrl-C or a cancelled call.
cdef inline int spend(Poller poller, i64 steps) except -1 nogil:
    poller.credit -= steps
    return poller.poll() if poller.credit < 0 else 0
