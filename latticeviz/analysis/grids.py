"""A grid that suits a scene."""

import numpy as np

from latticeviz.arrays import Array
from latticeviz.grid import Grid
from latticeviz.lattice.scene import Scene
from latticeviz.lattice.sites import extent

MARGIN = 3
MAX_SPAN = 134


def grid_for(scene: Scene, spacing: float, per_cell: int, centre: Array | None = None) -> Grid:
    """`per_cell` points to a lattice cell, over the crystal and three cells around it, as in the paper.

    The grid is in step with a rectangular lattice. Of a larger crystal it covers 134 cells around `centre`.
    """
    bounds = extent(scene, np.eye(3))
    period = np.full(3, spacing) if scene.crystal is None else np.abs(scene.crystal.cell).max(axis=0)
    cells = np.floor(np.ptp(bounds, axis=1) / period + 1e-9) + 1 + 2 * MARGIN
    first = np.floor((bounds.mean(axis=1) / period - cells / 2) * 2 + 0.25) / 2
    middle = np.rint((bounds.mean(axis=1) if centre is None else centre) / period / 16) * 16
    first = np.where(cells > MAX_SPAN, np.clip(middle - MAX_SPAN // 2, first, first + cells - MAX_SPAN), first)
    cells = np.minimum(cells, MAX_SPAN)
    return Grid(first * period, (first + cells) * period, cells * per_cell)
