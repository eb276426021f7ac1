"""The compiled simulator: a few numba kernels driven by tables, none generated for a model."""
