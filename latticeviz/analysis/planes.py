"""Lattice planes."""

import numpy as np

from latticeviz.arrays import Array
from latticeviz.lattice.crystal import Crystal


def plane_axes(crystal: Crystal | None, hkl: tuple[int, ...]) -> Array:
    """Two directions in the (hkl) plane and its normal, as rows. The first is along a short row of the lattice."""
    cell = np.eye(3) if crystal is None else np.array(crystal.cell)
    normal = np.linalg.inv(cell) @ hkl
    steps = np.cross(np.eye(3)[[1, 2, 0]], hkl)
    rows = [step / np.gcd.reduce(step.astype(int)) @ cell for step in steps if step.any()]
    row = min(rows, key=lambda vector: float(f"{np.linalg.norm(vector):.9g}"))
    axes = np.array([row, np.cross(normal, row), normal])
    axes /= np.linalg.norm(axes, axis=1, keepdims=True)
    return np.where(np.abs(axes - np.rint(axes)) < 1e-15, np.rint(axes), axes) + 0.0
