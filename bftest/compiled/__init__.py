"""Loops that numba compiles. Each has a NumPy twin, which serves wherever it is not asked for."""
