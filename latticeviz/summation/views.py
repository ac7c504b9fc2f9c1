"""A potential on planes of any direction, whole or less its perfect crystal's."""

from collections.abc import Sequence

import numpy as np

from latticeviz.arrays import Array
from latticeviz.summation.potential import Potential
from latticeviz.summation.slices import Line
from latticeviz.summation.solver import Solver


def solver_in(potential: Potential, axes: Array, defects_only: bool = False) -> Solver:
    return Solver(potential.scene, False, True) if defects_only else potential._unturned


def plane_values(potential: Potential, axes: Array, lines: Sequence[Line], defects_only: bool) -> Array:
    """(len of the first line, len of the second), where the lines run along the rows of `axes`."""
    order = np.abs(axes).argmax(axis=1)
    values = solver_in(potential, np.eye(3), defects_only).on_lines([lines[n] for n in np.argsort(order)])
    return values.transpose(order)[..., 0]
