"""An assembly's potential on a product of three lists of coordinates, by matrix products.

Two savings keep scattered defects cheap. Wide Gaussians are evaluated on a few Chebyshev nodes and interpolated;
narrow ones only for the blocks that reach the window.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from latticeviz.arrays import Array, chunks, group_rows
from latticeviz.kernels.gaussians import GaussianSum
from latticeviz.summation.assembly import Assembly
from latticeviz.summation.combs import Probe
from latticeviz.summation.line_sums import whole_sums

# Chebyshev nodes that give a Gaussian to rounding level, up to each t · half-width of the window.
_REACHES, _NODES = np.array([1.0, 4.0, 12.0]), np.array([26, 62, 158, 0])


@dataclass(frozen=True, eq=False)
class Line:
    """Coordinates along one axis. With a `blur`, values are averages under a Gaussian of that standard deviation."""

    x: Array
    blur: float = 0.0

    @property
    def middle(self) -> float:
        return float(self.x.min() + self.x.max()) / 2

    @property
    def half(self) -> float:
        return float(np.abs(self.x - self.middle).max())

    def widened(self, t: Array) -> Array:
        return t / np.sqrt(1 + 2 * (self.blur * t) ** 2)

    def node_counts(self, t: Array) -> Array:
        """0 where the coordinates themselves are used."""
        nodes = _NODES[np.searchsorted(_REACHES, t * self.half)]
        return nodes * ((2 * nodes < len(self.x)) & (self.half > 0))

    def probe(self, period: float, nodes: int) -> Probe:
        return Probe.at(self.middle, period, self.half * _chebyshev(nodes)) if nodes else Probe.at(self.x, period)

    def interpolation(self, nodes: int) -> Array:
        """(coordinates, nodes), by the barycentric formula."""
        weights = (-1.0) ** np.arange(nodes)
        weights[[0, -1]] /= 2
        gaps = ((self.x - self.middle) / self.half)[:, None] - _chebyshev(nodes)
        matrix = weights / np.where(gaps == 0, 1e-100, gaps)
        return matrix / matrix.sum(axis=1, keepdims=True)


def _chebyshev(count: int) -> Array:
    return np.sin(np.linspace(-np.pi / 2, np.pi / 2, count))


def window_of(lines: Sequence[Line]) -> Array:
    return np.array([[line.x.min(), line.x.max()] for line in lines])


def reaching(assembly: Assembly, weights: Array, widths: Array, window: Array, negligible: float) -> Array:
    """(terms, blocks): whether a term of a block matters in the window. `widths` is t along each axis, (3, terms)."""
    gaps, charge = assembly.gaps(window)
    with np.errstate(divide="ignore"):
        room = np.log(np.abs(weights))[:, None] + np.log(charge * len(weights) * len(assembly) / negligible)
    return (widths**2).T @ gaps**2 < room


def on_lines(assemblies: Sequence[Assembly], gaussians: GaussianSum, lines: Sequence[Line], negligible: float) -> Array:
    """(len x, len y, len z)"""
    widths = np.array([line.widened(gaussians.t) for line in lines])
    weights = gaussians.weights * (widths / gaussians.t).prod(axis=0)
    nodes = np.array([line.node_counts(t) for line, t in zip(lines, widths, strict=True)])
    reach = [reaching(each, weights, widths, window_of(lines), negligible) for each in assemblies]
    # The shortest axis is looped over, and the two others make matrices.
    order = np.argsort([len(line.x) for line in lines], kind="stable")
    order[1:].sort()
    total = np.zeros([len(lines[axis].x) for axis in order])
    firsts, level = group_rows(*nodes)
    for number, first in enumerate(firsts):
        terms, counts = np.flatnonzero(level == number), nodes[:, first]
        shape = [counts[axis] or len(lines[axis].x) for axis in order]
        values = np.zeros(shape) if counts.any() else total
        for assembly, reached in zip(assemblies, reach, strict=True):
            probes = [line.probe(a.combs.period, n) for line, a, n in zip(lines, assembly.axes, counts, strict=True)]
            for band, blocks in _bands(assembly, terms, reached, probes):
                _add_band(values, blocks, weights[band], widths[:, band], probes, order)
        if counts.any():
            total += _interpolated(values, [lines[axis] for axis in order], counts[order])
    return total.transpose(np.argsort(order))


def _bands(assembly: Assembly, terms: Array, reached: Array, probes: Sequence[Probe]) -> list[tuple[Array, Assembly]]:
    """Runs of terms that are few enough to hold in memory, each with the blocks that it needs."""
    bands = []
    terms = terms[reached[terms].any(axis=1)]
    while len(terms):
        blocks = reached[terms].max(axis=0)
        needed = assembly if blocks.all() else assembly.only(blocks)
        size = len(needed) + sum(axis.cost * len(probe) for axis, probe in zip(needed.axes, probes, strict=True))
        count = max(1, int(1e6 / size))
        if len(needed) > 8:
            count = min(count, max(2, int((reached[terms].sum(axis=1) > len(needed) / 3).sum())))
        if size > 8e6 and len(needed) > 1:
            bands += [
                (terms[:1], needed.only(np.arange(len(needed))[p]))
                for p in chunks(len(needed), size, 4e6 * len(needed))
            ]
        else:
            bands.append((terms[:count], needed))
        terms = terms[count:]
    return bands


def _add_band(
    out: Array, assembly: Assembly, weights: Array, widths: Array, probes: Sequence[Probe], order: Array
) -> None:
    across, rows, columns = (
        assembly.axes[axis].factors(whole_sums(assembly.axes[axis].combs, probes[axis], widths[axis])) for axis in order
    )
    index = assembly.index[order]
    for plane, target in enumerate(out):
        strength = weights[:, None] * assembly.weight * across[:, index[0], plane]
        if rows.shape[1] <= columns.shape[1]:
            left, right = rows, _gathered(strength, index[1], rows.shape[1], index[2], columns)
        else:
            left, right = _gathered(strength, index[2], columns.shape[1], index[1], rows), columns
        target += left.reshape(-1, left.shape[2]).T @ right.reshape(-1, right.shape[2])


def _gathered(strength: Array, target: Array, targets: int, source: Array, factors: Array) -> Array:
    """For each term, Q @ factors, where Q[target[n], source[n]] adds up strength[term, n]."""
    terms, sources, length = factors.shape
    term = np.arange(terms)[:, None]
    if targets * sources <= 16 * len(target) + 256:
        cell = ((term * targets + target) * sources + source).ravel()
        return np.bincount(cell, strength.ravel(), terms * targets * sources).reshape(terms, targets, -1) @ factors
    places = (term * targets + target).ravel(), (term * sources + source).ravel()
    matrix = sparse.coo_array((strength.ravel(), places), shape=(terms * targets, terms * sources))
    return (matrix @ factors.reshape(-1, length)).reshape(terms, targets, length)


def _interpolated(values: Array, lines: Sequence[Line], nodes: Array) -> Array:
    if nodes[0]:
        values = np.tensordot(lines[0].interpolation(nodes[0]), values, 1)
    if nodes[1]:
        values = lines[1].interpolation(nodes[1]) @ values
    return values @ lines[2].interpolation(nodes[2]).T if nodes[2] else values
