"""The chooser of the method `hybrid`: a network with one hidden layer, as plain arrays."""

import numpy as np

from libc.math cimport log

from tiecore.core.parameters import METHODS_2D

cdef enum:
    INPUTS = 5
    METHODS = 3

FEATURES = INPUTS


cdef void describe(double alpha, double beta, double tau, double* inputs) noexcept nogil:
    inputs[0], inputs[1], inputs[2] = log(alpha), log(beta), log(1 + tau)
    # At these bounds a plane holds the answer itself, so its time drops in a step.
    inputs[3], inputs[4] = alpha == 1, beta == 1


def features(queries):
    """The network's inputs, a row for each (alpha, beta, tau). Saved weights depend on them."""
    result = np.empty((len(queries), INPUTS))
    cdef double[:, ::1] inputs = result
    cdef Py_ssize_t i
    for i, (alpha, beta, tau) in enumerate(queries):
        describe(alpha, beta, tau, &inputs[i, 0])
    return result


cdef class Network:
    """Rectified linear units, then a score for each 2D method. Threads may share it.

    `hidden` has a row per unit and `output` a row per method, each with its bias last.
    """

    cdef readonly object hidden, output
    cdef const double[:, ::1] into_unit, into_score

    def __init__(self, hidden, output):
        self.into_unit = self.hidden = np.array(hidden, np.float64, order="C")
        self.into_score = self.output = np.array(output, np.float64, order="C")
        if self.hidden.shape[1] != INPUTS + 1 or self.output.shape != (METHODS, len(hidden) + 1):
            raise ValueError("the network's layers do not fit together")

    def choose(self, double alpha, double beta, double tau):
        """The 2D method with the highest score."""
        cdef double inputs[INPUTS]
        cdef double scores[METHODS]
        cdef double level
        cdef Py_ssize_t i, unit, best = 0, units = self.into_unit.shape[0]
        describe(alpha, beta, tau, inputs)
        for i in range(METHODS):
            scores[i] = self.into_score[i, units]
        for unit in range(units):
            level = self.into_unit[unit, INPUTS]
            for i in range(INPUTS):
                level += self.into_unit[unit, i] * inputs[i]
            if level > 0:
                for i in range(METHODS):
                    scores[i] += self.into_score[i, unit] * level
        for i in range(1, METHODS):
            if scores[i] > scores[best]:
                best = i
        return METHODS_2D[best]
