"""Compilation of hot loops with numba: the decorators, the disk cache, and plain Python for small instances."""
