"""Loops that numba compiles. Each has a NumPy twin, used unless a run asks for the loop."""
