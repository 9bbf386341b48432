"""Cycles and attractors by the thousand, in arrays and compiled kernels."""
