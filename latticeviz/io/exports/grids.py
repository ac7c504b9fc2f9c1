"""The grid of an export that names none."""

import numpy as np
from numpy.typing import ArrayLike

from latticeviz.arrays import Array
from latticeviz.errors import InputError, shown
from latticeviz.grid import MAX_GRID_POINTS, Grid
from latticeviz.lattice.scene import Scene
from latticeviz.lattice.sites import extent, point_defects
from latticeviz.summation.accuracy import Scales

# As CSV, this many fit in a spreadsheet.
DEFAULT_POINTS = 1_000_000
# In nearest-neighbour distances: the margin around the sites, the finest mesh, and the coarsest that shows sites.
MARGIN, FINEST, COARSEST = 2.0, 1 / 16, 1 / 3


def export_grid(scene: Scene, most_points: int = DEFAULT_POINTS) -> Grid:
    """Over all sites or, if that would blur them, over the part of the crystal around its defects or its middle."""
    if not most_points >= 1:
        raise InputError(f"most_points: found {shown(most_points)}; use 1 or more")
    spacing, bounds = Scales.of(scene).spacing, extent(scene, np.eye(3))
    centre, sides = bounds.mean(axis=1), np.ptp(bounds, axis=1) + 2 * MARGIN * spacing
    step = max(FINEST * spacing, _even_step(sides, most_points))
    if scene.crystal is None:
        steps = np.full(3, step)
    else:
        # A whole number of steps to a period samples equivalent sites alike.
        period = np.abs(scene.crystal.cell).max(axis=0)
        if step <= COARSEST * spacing:
            steps = period / np.maximum(np.floor(period / step + 1e-9), np.minimum(period / step, 1))
        else:
            steps = period / np.ceil(period / (COARSEST * spacing) - 1e-9)
    whole = np.maximum(np.floor(sides / steps + 1e-9), 1)
    shape = _cropped(whole, most_points)
    if (shape < whole).any():
        slack = (whole - shape) * steps / 2
        centre = np.clip(_focus(scene, centre, shape * steps), centre - slack, centre + slack)
    lower = (np.rint(centre / steps - (shape - 1) / 2) - 0.5) * steps
    return Grid(lower, lower + shape * steps, shape)


def grid_in_box(lower: ArrayLike, upper: ArrayLike) -> Grid:
    """With cells that are nearly cubes."""
    sides = Grid(lower, upper, (1, 1, 1)).spacing
    return Grid(lower, upper, np.maximum(np.floor(sides / _even_step(sides, DEFAULT_POINTS) + 1e-9), 1))


def _even_step(sides: Array, most_points: float) -> float:
    """The side of the cubes of which `most_points` fill a box. A thinner side still takes one."""
    longest = np.sort(sides)[::-1]
    steps = (np.cumprod(longest) / most_points) ** (1 / np.arange(1, 4))
    return float(max(steps.max(), longest[0] / MAX_GRID_POINTS))


def _cropped(shape: Array, most_points: float) -> Array:
    """The longest sides are cut first."""
    shape, room = shape.copy(), float(most_points)
    for left, axis in zip((3, 2, 1), np.argsort(shape), strict=True):
        shape[axis] = min(shape[axis], np.floor(room ** (1 / left) + 1e-9), MAX_GRID_POINTS)
        room /= shape[axis]
    return shape


def _focus(scene: Scene, middle: Array, sides: Array) -> Array:
    """The middle of the point defects if they fit in the box, or else the one nearest to it."""
    defects = point_defects(scene).positions
    if not len(defects):
        return middle
    middle = (defects.min(axis=0) + defects.max(axis=0)) / 2
    if (np.ptp(defects, axis=0) < 0.9 * sides).all():
        return middle
    return defects[np.argmin(np.linalg.norm(defects - middle, axis=1))]
