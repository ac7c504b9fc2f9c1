"""Sources merged into few blocks, each the product of three weighted sums of combs."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from scipy import sparse

from latticeviz.arrays import Array, group_rows, ragged, used
from latticeviz.summation.combs import Combs
from latticeviz.summation.sources import Sources

# What one comb costs to evaluate, in single points.
COMB_COST = 12


@dataclass(frozen=True, eq=False)
class Axis:
    """The distinct 1-D factors along one axis: factor f is Σ_c mix[f, c] · comb c. No row of `mix` is empty."""

    combs: Combs
    mix: sparse.csr_array

    def __len__(self) -> int:
        return self.mix.shape[0]

    def only(self, factors: Array) -> "Axis":
        if len(factors) == len(self):
            return self
        if self._is_plain:
            return Axis(self.combs[factors], _identity(len(factors)))
        starts, lengths = self.mix.indptr[factors], np.diff(self.mix.indptr)[factors]
        owner, place = ragged(lengths)
        entries = starts[owner] + place
        combs, columns = used(self.mix.indices[entries], len(self.combs))
        parts = self.mix.data[entries], columns, np.r_[0, np.cumsum(lengths)]
        return Axis(self.combs[combs], sparse.csr_array(parts, shape=(len(factors), len(combs))))

    @cached_property
    def _is_plain(self) -> bool:
        mix = self.mix
        return mix.nnz == len(self) and (mix.data == 1).all() and np.array_equal(mix.indices, np.arange(mix.shape[1]))

    @cached_property
    def _matrix(self) -> Array | sparse.csr_array:
        return self.mix.toarray() if len(self) * len(self.combs) <= 10 * self.mix.nnz + 4096 else self.mix

    def factors(self, sums: Array) -> Array:
        """From sums over combs (terms, combs, n) to (terms, factors, n)."""
        if self._is_plain:
            return sums
        if len(self) * len(self.combs) <= 4096:
            return self._matrix @ sums
        flat = self._matrix @ sums.transpose(1, 0, 2).reshape(len(self.combs), -1)
        return flat.reshape(len(self), len(sums), -1).transpose(1, 0, 2)

    def absolute(self) -> "Axis":
        return Axis(self.combs, abs(self.mix))

    def with_points_for(self, which: Array) -> "Axis":
        """The same factors, with some combs replaced by their members."""
        members, owner = self.combs[which].members()
        combs, column = replace(self.combs[~which].followed_by(members), planes=None).distinct()
        row = np.concatenate([np.flatnonzero(~which), np.flatnonzero(which)[owner]])
        spread = sparse.csr_array((np.ones(len(row)), (row, column)), shape=(len(self.combs), len(combs)))
        mix = self.mix @ spread
        # A factor whose members all cancel keeps one entry, so that its row is not empty.
        empty = np.flatnonzero(np.diff(mix.indptr) == 0)
        if len(empty):
            mix = mix + sparse.csr_array((np.full(len(empty), 1e-100), (empty, 0 * empty)), shape=mix.shape)
        return Axis(combs, mix)

    @property
    def cost(self) -> int:
        return len(self.combs) + (COMB_COST - 1) * int((self.combs.count > 1).sum())

    @cached_property
    def extents(self) -> Array:
        """Each factor's lowest and highest position, and its total absolute weight."""
        (low, high), columns, starts = self.combs.bounds(), self.mix.indices, self.mix.indptr[:-1]
        mass = np.add.reduceat(np.abs(self.mix.data) * self.combs.count[columns], starts)
        return np.array([np.minimum.reduceat(low[columns], starts), np.maximum.reduceat(high[columns], starts), mass])


@dataclass(frozen=True, eq=False)
class Assembly:
    """Block n is weight[n] · factor index[0, n] ⊗ factor index[1, n] ⊗ factor index[2, n]."""

    axes: tuple[Axis, ...]
    index: Array
    weight: Array

    def __len__(self) -> int:
        return len(self.weight)

    @property
    def nbytes(self) -> int:
        """Roughly, with the dense mixing matrices that use may add."""
        return 32 * len(self) + sum(100 * axis.mix.nnz + 40_000 for axis in self.axes)

    def only(self, blocks: Array) -> "Assembly":
        picks = [used(index[blocks], len(axis)) for index, axis in zip(self.index, self.axes, strict=True)]
        axes = tuple(axis.only(factors) for axis, (factors, _) in zip(self.axes, picks, strict=True))
        return Assembly(axes, np.array([index for _, index in picks]), self.weight[blocks])

    def absolute(self) -> "Assembly":
        return Assembly(tuple(axis.absolute() for axis in self.axes), self.index, np.abs(self.weight))

    def gaps(self, window: Array) -> tuple[Array, Array]:
        """Each block's distance from a (3, 2) window along each axis, and its total absolute charge."""
        extents = np.array([axis.extents[:, index] for axis, index in zip(self.axes, self.index, strict=True)])
        gaps = np.maximum(np.maximum(extents[:, 0] - window[:, 1:], window[:, :1] - extents[:, 1]), 0)
        return gaps, np.abs(self.weight) * extents[:, 2].prod(axis=0)


def assemble(sources: Sources, thorough: bool) -> Assembly:
    """Merge blocks that differ on one axis. Unless `thorough`, not where that makes many new factors."""
    combs, index = zip(*(axis.distinct() for axis in sources.combs), strict=True)
    axes = tuple(Axis(each, _identity(len(each))) for each in combs)
    rows, block = group_rows(*index)
    weight = np.bincount(block, sources.charge, len(rows))
    assembly = Assembly(axes, np.array(index)[:, rows], weight).only(weight != 0)
    for axis in range(3):
        if len(assembly) > 1:
            assembly = _merged(assembly, axis, thorough)
    return replace(assembly, axes=tuple(_cheapest(axis) for axis in assembly.axes))


@lru_cache(maxsize=256)
def _small_identity(size: int) -> sparse.csr_array:
    return sparse.eye_array(size, format="csr")


def _identity(size: int) -> sparse.csr_array:
    """Making a sparse matrix takes longer than using a small one."""
    return _small_identity(size) if size <= 256 else sparse.eye_array(size, format="csr")


def _merged(assembly: Assembly, axis: int, thorough: bool) -> Assembly:
    rows, block = group_rows(*np.delete(assembly.index, axis, axis=0))
    old = assembly.axes[axis]
    if len(rows) == len(assembly) or (not thorough and len(rows) > 0.6 * len(assembly) > 32):
        return assembly
    sums = sparse.csr_array((assembly.weight, (block, assembly.index[axis])), shape=(len(rows), len(old)))
    sums.sort_indices()
    starts = sums.indptr[:-1]
    weight = np.maximum.reduceat(np.abs(sums.data), starts) * np.sign(sums.data[starts])
    sums.data /= np.repeat(weight, np.diff(sums.indptr))
    factors, factor = _distinct_rows(sums)
    if not thorough and len(factors) > len(old) + 16:
        return assembly
    index = assembly.index[:, rows]
    index[axis] = factor
    new = Axis(old.combs, sums[factors] @ old.mix)
    return Assembly(tuple(new if n == axis else each for n, each in enumerate(assembly.axes)), index, weight)


def _distinct_rows(matrix: sparse.csr_array) -> tuple[Array, Array]:
    """Rows that agree to rounding count as one. They are found by a fingerprint and then compared in full."""
    prints = matrix @ np.cos(np.arange(matrix.shape[1]) ** 1.5 + 1)
    order = np.argsort(prints, kind="stable")
    new = np.r_[True, np.diff(prints[order]) > 1e-13]
    model = np.empty(len(order), np.intp)
    model[order] = order[new][np.cumsum(new) - 1]
    differs = np.flatnonzero(abs(matrix - matrix[model]).sum(axis=1) > 1e-14)
    model[differs] = differs
    return used(model, len(model))


def _cheapest(axis: Axis) -> Axis:
    """Uneven combs must be listed. Short ones are if that is cheaper, as when they share their members."""
    long = axis.combs.count > 1
    if axis.combs.planes is not None:
        return axis.with_points_for(long)
    short = long & (axis.combs.count <= 512)
    if not short.any() or axis.combs.count[short].sum() > 500_000:
        return axis
    if short.sum() <= 2 and axis.combs.count[short].min() > COMB_COST:
        return axis
    return min(axis, axis.with_points_for(short), key=lambda each: each.cost)
