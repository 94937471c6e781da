"""Compiled kernels, and the one place that knows how a matrix is stored."""
