"""The paper's algorithms, put together from kernels. They work on vertex numbers, not labels."""
