"""Polling for Ctrl-C and cancelled calls."""

from cpython.exc cimport PyErr_CheckSignals

# About a tenth of a second. Each poll may wait 5 ms for the GIL, so it must stay rare.
cdef i64 STEPS_PER_POLL = 1 << 24


cdef class Poller:
    def __init__(self, check):
        self.check = check
        self.credit = STEPS_PER_POLL

    cdef int poll(self) except -1 nogil:
        self.credit = STEPS_PER_POLL
        with gil:
            PyErr_CheckSignals()
            self.check()
        return 0
