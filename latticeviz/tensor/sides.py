"""A canonical tensor or a sum of Tucker tensors, seen through its three side matrices."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from latticeviz.arrays import EPS, Array
from latticeviz.tensor.budget import Budget
from latticeviz.tensor.canonical import Canonical, shared_vectors
from latticeviz.tensor.svd import left_singular, shortened, singular_values, unfolding
from latticeviz.tensor.tucker import Tucker, multiplied


class Side:
    """One mode's distinct vectors (n, c), in an orthonormal basis that is ordered by importance.

    Vector j occurs counts[j] times in the side matrix. Normalised, it carries a part of the tensor whose norm is at
    most loads[j]. `values` are the normalised side matrix's singular values, and losses[r] bounds what the tensor
    loses when only r basis vectors are kept.
    """

    def __init__(self, vectors: Array, counts: Array, loads: Array, budget: Budget) -> None:
        budget.check()
        small, self._lift = shortened(vectors)
        norms = np.linalg.norm(small, axis=0)
        norms[norms == 0] = 1
        self.values = singular_values(small * (np.sqrt(counts) / norms), budget)
        self._basis, weighted = left_singular(small * (loads / norms), budget)
        self.coordinates = self._basis.T @ small
        left_out = np.sqrt(np.cumsum((self.coordinates[::-1] / norms) ** 2, axis=0))[::-1]
        self.losses = np.r_[left_out @ loads, 0]
        self._resolved = max(1, int((weighted > EPS * weighted[0] / 4).sum()))

    def rank_for(self, loss: float, least: int) -> int:
        return min(max(int((self.losses > loss).sum()), least), self._resolved)

    def vectors(self, combinations: Array) -> Array:
        """(n, r) combinations of the first basis vectors."""
        return self._lift(self._basis[:, : len(combinations)] @ combinations)


@dataclass(frozen=True, eq=False)
class Summands:
    """The tensor over `unit`, which keeps squares from overflowing. `size` is ‖ξ‖, or |B| for a Tucker sum.

    `core(ranks)` is its projection on so many basis vectors of each side.
    """

    sides: list[Side]
    unit: float
    size: float
    core: Callable[[Sequence[int]], Array]


def _require_sides(shapes: Sequence[tuple[int, ...]], budget: Budget) -> None:
    numbers = [math.prod(shape) for shape in shapes]
    flops = sum(8.0 * max(shape) * min(shape) ** 2 + 20.0 * min(shape) ** 3 for shape in shapes)
    budget.require("the side matrices' SVD", 16.0 * sum(numbers) + 24.0 * max(numbers), flops)


def of_canonical(tensor: Canonical, budget: Budget) -> Summands:
    vectors, index = shared_vectors(tensor)
    _require_sides([each.shape for each in vectors], budget)
    unit = float(np.abs(tensor.weights).max(initial=0)) or 1.0
    weights = tensor.weights / unit
    norms = [np.sqrt(np.einsum("ij,ij->j", each, each)) for each in vectors]
    xi = np.abs(weights) * np.prod([norm[i] for norm, i in zip(norms, index, strict=True)], axis=0)
    sides = [
        Side(each, np.bincount(i, minlength=each.shape[1]), np.bincount(i, xi, each.shape[1]), budget)
        for each, i in zip(vectors, index, strict=True)
    ]

    def core(ranks: Sequence[int]) -> Array:
        kept = [side.coordinates[:rank] for side, rank in zip(sides, ranks, strict=True)]
        return Canonical(weights, kept, index).to_dense(budget)

    return Summands(sides, unit, float(np.linalg.norm(xi)), core)


def of_tuckers(tensors: Sequence[Tucker], budget: Budget) -> Summands:
    """Each summand's factors are made orthonormal first: the generalised RHOSVD's bound is false without that."""
    distinct = [{id(each.factors[mode]): each.factors[mode] for each in tensors} for mode in range(3)]
    widths = [sum(min(factor.shape) for factor in factors.values()) for factors in distinct]
    _require_sides(list(zip(tensors[0].shape, widths, strict=True)), budget)
    budget.require("the summands' cores", 2.0 * sum(each.core.nbytes for each in tensors))
    unit = max(float(np.abs(each.core).max()) for each in tensors) or 1.0
    stacked, triangles, columns = [], [], []
    for mode, factors in enumerate(distinct):
        budget.check()
        pairs = {key: np.linalg.qr(factor) for key, factor in factors.items()}
        ends = dict(zip(pairs, np.cumsum([len(triangle) for _, triangle in pairs.values()]), strict=True))
        keys = [id(each.factors[mode]) for each in tensors]
        stacked.append(np.hstack([basis for basis, _ in pairs.values()]))
        triangles.append([pairs[key][1] for key in keys])
        columns.append([slice(ends[key] - len(pairs[key][1]), ends[key]) for key in keys])
    cores = [multiplied(each.core / unit, own) for each, *own in zip(tensors, *triangles, strict=True)]
    sides = []
    for mode, vectors in enumerate(stacked):
        counts, loads = np.zeros((2, vectors.shape[1]))
        for each, own in zip(cores, columns[mode], strict=True):
            counts[own] += 1
            loads[own] += np.linalg.norm(unfolding(each, mode), axis=1)
        sides.append(Side(vectors, counts, loads, budget))

    def core(ranks: Sequence[int]) -> Array:
        size = math.prod(ranks)
        budget.require("the sum of the cores", 24.0 * size, size * sum(3.0 * max(each.shape) + 40 for each in cores))
        total = np.zeros(ranks)
        for each, *own in zip(cores, *columns, strict=True):
            budget.check()
            total += multiplied(each, [s.coordinates[:r, c] for s, r, c in zip(sides, ranks, own, strict=True)])
        return total

    return Summands(sides, unit, math.hypot(*(float(np.linalg.norm(each)) for each in cores)), core)
