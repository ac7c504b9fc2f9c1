"""The Tucker format."""

import math
from collections.abc import Sequence

import numpy as np

from latticeviz.arrays import Array
from latticeviz.grid import Grid
from latticeviz.tensor.budget import Budget
from latticeviz.tensor.canonical import mode_map


def multiplied(core: Array, matrices: Sequence[Array]) -> Array:
    """core ×₁ A ×₂ B ×₃ C, with the modes that shrink most taken first."""
    for mode in np.argsort([matrix.shape[0] / matrix.shape[1] for matrix in matrices]):
        core = np.moveaxis(np.tensordot(matrices[mode], core, (1, mode)), 0, mode)
    return core


class Tucker:
    """A = core ×₁ factors[0] ×₂ factors[1] ×₃ factors[2]."""

    def __init__(self, core: Array, factors: Sequence[Array], *, grid: Grid | None = None) -> None:
        self.grid = grid
        self.core = np.asarray(core, float)
        self.factors = tuple(np.asarray(factor, float) for factor in factors)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(factor) for factor in self.factors)

    @property
    def ranks(self) -> tuple[int, ...]:
        return self.core.shape

    @property
    def nbytes(self) -> int:
        return self.core.nbytes + sum(factor.nbytes for factor in self.factors)

    def mapped(self, maps: Sequence[Array | slice | None]) -> "Tucker":
        """With each mode multiplied by a matrix, or indexed by a slice or a 1-D array. None leaves it."""
        return Tucker(self.core, [mode_map(m, factor) for m, factor in zip(maps, self.factors, strict=True)])

    def to_dense(self) -> Array:
        Budget().require("the full array", 16.0 * math.prod(self.shape))
        return multiplied(self.core, self.factors)
