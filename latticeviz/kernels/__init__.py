"""Radial kernels and their Gaussian sums."""
