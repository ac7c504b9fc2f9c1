"""Cell averages of wide Gaussians in a polynomial basis, whose size does not grow with the grid's."""

import math

import numpy as np
from numpy.polynomial import chebyshev
from scipy import special

from latticeviz.arrays import Array, chunks
from latticeviz.summation.cell_sums import Cells
from latticeviz.summation.combs import Combs, Probe
from latticeviz.summation.line_sums import whole_sums


def polynomials_for(cells: Cells, t: float) -> int:
    """So many Chebyshev polynomials hold Gaussians up to t to rounding: their spectra end at 12.4 t."""
    return math.ceil(6.2 * t * cells.width * cells.count) + 20


class SmoothCells:
    """An orthonormal `basis` (n, count) of polynomials in the cell's number. Needs 2 · count ≤ n."""

    def __init__(self, cells: Cells, count: int) -> None:
        self.count, self._cells = count, cells
        self.basis, triangle = np.linalg.qr(chebyshev.chebvander(np.linspace(-1, 1, cells.count), count - 1))
        nodes = chebyshev.chebpts1(count)
        self._from_values = np.linalg.solve(chebyshev.chebvander(nodes, count - 1).T, triangle.T)
        self._centres = 0.5 + (nodes + 1) / 2 * (cells.count - 1)

    def coordinates(self, combs: Combs, t: Array) -> Array:
        """(terms, combs, count), from the averages over cells centred at the Chebyshev points."""
        # With 2 · count ≤ n, t · h is below 0.09, where five nodes average to rounding.
        nodes, weights = special.roots_legendre(5)
        offsets = (self._centres[:, None] + nodes / 2).ravel() * self._cells.width
        probe, values = Probe.at(self._cells.lower, combs.period, offsets), np.empty((len(t), len(combs), self.count))
        for part in chunks(len(combs), len(t) * len(probe)):
            values[:, part] = whole_sums(combs[part], probe, t).reshape(len(t), -1, self.count, 5) @ (weights / 2)
        return (values.reshape(-1, self.count) @ self._from_values).reshape(values.shape)
