"""Cython kernels. They know arrays of integers, and nothing of labels, files or protobuf."""
