"""The uniform grid that tensors live on."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from latticeviz.arrays import Array
from latticeviz.errors import InputError, shown

MAX_GRID_POINTS = 1_000_000


def _three_numbers(name: str, value: ArrayLike) -> Array:
    try:
        numbers = np.asarray(value, float)
    except (TypeError, ValueError, OverflowError):
        numbers = np.empty(0)
    if numbers.shape != (3,) or not (np.abs(numbers) <= 1e30).all():
        raise InputError(f"grid {name}: found {shown(value)}; give three finite numbers")
    return numbers


@dataclass(frozen=True, init=False)
class Grid:
    """The box from corner `lower` to corner `upper`, cut into `shape` equal cells."""

    lower: tuple[float, ...]
    upper: tuple[float, ...]
    shape: tuple[int, ...]

    def __init__(self, lower: ArrayLike, upper: ArrayLike, shape: ArrayLike) -> None:
        low, high = _three_numbers("lower", lower), _three_numbers("upper", upper)
        cells = _three_numbers("shape", shape)
        if (high - low < 1e-30).any():
            raise InputError(f"grid upper: found {shown(upper)}; make it exceed lower = {shown(lower)} on every axis")
        if (cells != np.rint(cells)).any() or cells.min() < 1 or cells.max() > MAX_GRID_POINTS:
            raise InputError(f"grid shape: found {shown(shape)}; use whole numbers from 1 to {MAX_GRID_POINTS:,}")
        object.__setattr__(self, "lower", tuple(low.tolist()))
        object.__setattr__(self, "upper", tuple(high.tolist()))
        object.__setattr__(self, "shape", tuple(int(n) for n in cells))

    @property
    def spacing(self) -> Array:
        """The mesh size h along each axis."""
        return np.subtract(self.upper, self.lower) / self.shape

    def centres(self, axis: int) -> Array:
        return self.lower[axis] + (np.arange(self.shape[axis]) + 0.5) * self.spacing[axis]
