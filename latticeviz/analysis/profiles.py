"""The potential along a line, and averaged over spheres and planes."""

import numpy as np
from scipy import special

from latticeviz.arrays import Array, chunks
from latticeviz.grid import Grid
from latticeviz.lattice.frames import in_scene_order
from latticeviz.summation.potential import Potential, solver_of
from latticeviz.tensor.budget import Budget

LATITUDES = 10


def _at(potential: Potential, points: Array, budget: Budget) -> Array:
    values = np.empty(len(points))
    for part in chunks(len(points), 1, 1000):
        budget.check()
        values[part] = potential.at(points[part])
    return values


def line_profile(potential: Potential, start: Array, end: Array, count: int, budget: Budget) -> tuple[Array, Array]:
    """Distances from the start, and the potential there."""
    fractions = (np.arange(count) + 0.5) / count
    return fractions * np.linalg.norm(end - start), _at(potential, start + np.outer(fractions, end - start), budget)


def radial_average(potential: Potential, centre: Array, radii: Array, budget: Budget) -> Array:
    """Over spheres, by a product Gauss rule of 200 points: rough where a sphere passes close to a site."""
    cosines, weights = special.roots_legendre(LATITUDES)
    angles = (np.arange(2 * LATITUDES) + 0.37) * np.pi / LATITUDES
    rings = np.sqrt(1 - cosines**2)[:, None] * np.exp(1j * angles)
    directions = np.stack([rings.real, rings.imag, np.broadcast_to(cosines[:, None], rings.shape)], axis=-1)
    values = _at(potential, (centre + np.multiply.outer(radii, directions)).reshape(-1, 3), budget)
    return values.reshape(len(radii), *rings.shape).mean(axis=2) @ (weights / 2)


def planar_average(potential: Potential, axes: Array, window: Array, count: int, budget: Budget) -> tuple[Array, Array]:
    """Heights along the last of `axes`, and the exact average over each of `count` slabs of a (3, 2) window."""
    frame, order = in_scene_order(axes)
    back = np.argsort(order)
    grid = Grid(window[back, 0], window[back, 1], np.array([1, 1, count])[back])
    return grid.centres(order[2]), solver_of(potential).along(frame).canonical(grid, budget).to_dense().ravel()
