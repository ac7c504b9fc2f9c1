"""An assembly's potential on a product of three lists of coordinates, by matrix products.

Two savings keep scattered defects cheap. Wide Gaussians are evaluated on a few Chebyshev nodes and interpolated;
narrow ones only for the blocks that reach the window.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy import sparse

from latticeviz.arrays import Array, chunks
from latticeviz.kernels.gaussians import GaussianSum
from latticeviz.summation.assembly import Assembly
from latticeviz.summation.combs import Probe
from latticeviz.summation.line_sums import whole_sums
from latticeviz.summation.products import Products

# Chebyshev nodes that give a Gaussian to rounding level, up to each t · half-width of the window.
_REACHES, _NODES = np.array([1.0, 4.0, 12.0]), np.array([26, 62, 158, 0])


@dataclass(frozen=True, eq=False)
class Line:
    """Coordinates along one axis. With a `blur`, values are averages under a Gaussian of that standard deviation."""

    x: Array
    blur: float = 0.0

    @cached_property
    def middle(self) -> float:
        return float(self.x.min() + self.x.max()) / 2

    @cached_property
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

    def interpolation(self, nodes: int, finer: int) -> Array | None:
        """From Chebyshev nodes to more of them, or to the coordinates if `finer` is 0. None if nothing changes."""
        if nodes == finer:
            return None
        return _between_nodes(nodes, finer) if finer else _barycentric(nodes, (self.x - self.middle) / self.half)


@cache
def _chebyshev(count: int) -> Array:
    return np.sin(np.linspace(-np.pi / 2, np.pi / 2, count))


def _barycentric(nodes: int, x: Array) -> Array:
    """(len x, nodes)"""
    weights = (-1.0) ** np.arange(nodes)
    weights[[0, -1]] /= 2
    matrix = np.subtract.outer(x, _chebyshev(nodes))
    matrix[matrix == 0] = 1e-100
    np.divide(weights, matrix, out=matrix)
    matrix *= 1 / matrix.sum(axis=1, keepdims=True)
    return matrix


@cache
def _between_nodes(nodes: int, finer: int) -> Array:
    return _barycentric(nodes, _chebyshev(finer))


def window_of(lines: Sequence[Line]) -> Array:
    return np.array([[line.x.min(), line.x.max()] for line in lines])


def reaching(assembly: Assembly, weights: Array, widths: Array, window: Array, negligible: float) -> Array:
    """(terms, blocks): whether a term of a block matters in the window. `widths` is t along each axis, (3, terms)."""
    gaps, charge = assembly.gaps(window)
    with np.errstate(divide="ignore"):
        room = np.log(np.abs(weights))[:, None] + np.log(charge * len(weights) * len(assembly) / negligible)
    return (widths**2).T @ gaps**2 < room


def on_lines(
    assemblies: Sequence[Assembly],
    gaussians: GaussianSum,
    lines: Sequence[Line],
    negligible: float,
    check: Callable[[], object] = tuple,
) -> Array:
    """(len x, len y, len z)"""
    widths = np.array([line.widened(gaussians.t) for line in lines])
    weights = gaussians.weights * (widths / gaussians.t).prod(axis=0)
    nodes = np.array([line.node_counts(t) for line, t in zip(lines, widths, strict=True)])
    # For a few points, interpolation costs more than it saves.
    nodes *= sum(axis.cost for each in assemblies for axis in each.axes) > 9
    reach = [reaching(each, weights, widths, window_of(lines), negligible) for each in assemblies]
    # The shortest axis is looped over, and the two others make matrices.
    order = np.argsort([len(line.x) for line in lines], kind="stable")
    order[1:].sort()
    values, previous = None, nodes[:, 0] if len(gaussians) else np.zeros(3, int)
    starts = np.flatnonzero(np.diff(nodes, prepend=-1).any(axis=0))
    # From the widest Gaussians on: what has been summed is carried to the next finer nodes, and more is added there.
    for terms in np.split(np.arange(len(gaussians)), starts[1:]) if len(starts) else ():
        counts = nodes[:, terms[0]]
        if not any(reached[terms].any() for reached in reach):
            continue
        total = Products([counts[axis] or len(lines[axis].x) for axis in order])
        if values is not None:
            total.add_refined(values, [lines[axis].interpolation(previous[axis], counts[axis]) for axis in order])
        for assembly, reached in zip(assemblies, reach, strict=True):
            probes = [line.probe(a.combs.period, n) for line, a, n in zip(lines, assembly.axes, counts, strict=True)]
            for band, blocks in _bands(assembly, terms, reached, probes):
                check()
                _add_band(
                    total, blocks, weights[band], widths[:, band], probes, order, negligible * len(band) / len(weights)
                )
        values, previous = total.summed(), counts
    if values is None or previous.any():
        total = Products([len(lines[axis].x) for axis in order])
        if values is not None:
            total.add_refined(values, [lines[axis].interpolation(previous[axis], 0) for axis in order])
        values = total.summed()
    return values.transpose(np.argsort(order))


def _bands(
    assembly: Assembly, terms: Array, reached: Array, probes: Sequence[Probe]
) -> Iterator[tuple[Array, Assembly]]:
    """Runs of terms that are few enough to hold in memory, each with the blocks that it needs."""
    terms = terms[reached[terms].any(axis=1)]
    while len(terms):
        blocks = np.asarray(reached[terms].any(axis=0))
        needed = assembly if blocks.all() else assembly.only(blocks)
        size = len(needed) + sum(axis.cost * len(probe) for axis, probe in zip(needed.axes, probes, strict=True))
        count = max(1, int((1e6 if len(needed) > 4 else 4e6) / size))
        if len(needed) > 4:
            count = min(count, max(2, int((reached[terms].sum(axis=1) > len(needed) / 2).sum())))
        if size > 8e6 and len(needed) > 1:
            for part in chunks(len(needed), size, 4e6 * len(needed)):
                yield terms[:1], needed.only(np.arange(part.start, part.stop))
        else:
            yield terms[:count], needed
        terms = terms[count:]


def _add_band(
    total: Products,
    assembly: Assembly,
    weights: Array,
    widths: Array,
    probes: Sequence[Probe],
    order: Array,
    negligible: float,
) -> None:
    across, rows, columns = (
        assembly.axes[axis].factors(whole_sums(assembly.axes[axis].combs, probes[axis], widths[axis])) for axis in order
    )
    index = assembly.index[order]
    for plane in range(total.planes):
        strength = weights[:, None] * assembly.weight * across[:, index[0], plane]
        if rows.shape[1] <= 2 * columns.shape[1]:
            left, right = rows, _gathered(strength, index[1], rows.shape[1], index[2], columns)
        else:
            left, right = _gathered(strength, index[2], columns.shape[1], index[1], rows), columns
        total.add_banded(plane, left.reshape(-1, left.shape[2]), right.reshape(-1, right.shape[2]), negligible)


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
