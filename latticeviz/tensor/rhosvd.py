"""Canonical to Tucker: the paper's reduced HOSVD of the side matrices, then the HOSVD of the small core."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from latticeviz.arrays import EPS, Array, chunks
from latticeviz.errors import InputError, shown
from latticeviz.tensor.budget import Budget
from latticeviz.tensor.canonical import Canonical, shared_vectors
from latticeviz.tensor.tucker import Tucker, multiplied

# The first stage's bound gets this share of the tolerance, so that the second stage's exact error is the whole error.
FIRST_STAGE = 0.02


@dataclass(frozen=True, eq=False)
class Evidence:
    singular_values: tuple[Array, ...]
    side_singular_values: tuple[Array, ...]
    error: float
    bound: float
    stability: float


class Reduction(Tucker):
    """A Tucker tensor with orthonormal factors, and the evidence of how it was reduced from a tensor A.

    `singular_values` are those of A's three unfoldings, and `side_singular_values` those of its normalised side
    matrices. `error` is the true ‖A − T‖ / ‖A‖ and `bound` the paper's a-priori bound on it at these ranks.
    `stability` is C in Σξ² = C ‖A‖².
    """

    def __init__(self, core: Array, factors: Sequence[Array], evidence: Evidence) -> None:
        super().__init__(core, factors)
        self.singular_values, self.side_singular_values = evidence.singular_values, evidence.side_singular_values
        self.error, self.bound, self.stability = evidence.error, evidence.bound, evidence.stability


def tails(values: Array) -> Array:
    """Entry r is the norm of values[r:]."""
    return np.sqrt(np.r_[np.cumsum(values[::-1] ** 2)[::-1], 0])


def left_singular(matrix: Array, budget: Budget) -> tuple[Array, Array]:
    """Left singular vectors and values. Never by a Gram matrix, which loses everything below 1e-8."""
    rows, columns = matrix.shape
    if columns > 1.5 * rows:
        triangle = np.empty((0, rows))
        for part in chunks(columns, rows, max(2e6, 4 * rows**2)):
            budget.check()
            triangle = np.asarray(np.linalg.qr(np.vstack([triangle, matrix[:, part].T]), mode="r"))
        matrix = triangle.T
    budget.check()
    try:
        vectors, values, _ = np.linalg.svd(matrix, full_matrices=False)
    except np.linalg.LinAlgError:
        vectors, values, _ = linalg.svd(matrix, full_matrices=False, lapack_driver="gesvd")
    return vectors, values


def checked_tolerance(tolerance: float) -> float:
    if (
        isinstance(tolerance, bool)
        or not isinstance(tolerance, int | float | np.floating)
        or not 1e-14 <= tolerance < 1
    ):
        raise InputError(f"Tucker tolerance: found {shown(tolerance)}; use a value from 1e-14 to below 1")
    return float(tolerance)


def reduce_canonical(tensor: Canonical, tolerance: float, budget: Budget) -> Reduction:
    tolerance = checked_tolerance(tolerance)
    vectors, index = shared_vectors(tensor)
    # In units of the largest weight, so that no square overflows or underflows.
    unit = float(np.abs(tensor.weights).max(initial=0)) or 1.0
    tensor = Canonical(tensor.weights / unit, vectors, index)
    shapes = [each.shape for each in vectors]
    flops = sum(12.0 * max(shape) * min(shape) ** 2 for shape in shapes)
    budget.require("the side matrices' SVD", tensor.nbytes * 2 + 24.0 * max(map(math.prod, shapes)), flops)
    norms = [np.linalg.norm(each, axis=0) for each in vectors]
    xi = float(np.linalg.norm(tensor.weights * np.prod([n[i] for n, i in zip(norms, index, strict=True)], axis=0)))
    bases, sides = [], []
    for matrix, norm, column in zip(vectors, norms, index, strict=True):
        # A vector that m terms share weighs √m: the side matrix itself has the same singular values.
        scale = np.sqrt(np.bincount(column, minlength=len(norm))) / np.where(norm > 0, norm, 1)
        basis, values = left_singular(matrix * scale, budget)
        bases.append(basis)
        sides.append(values)
    # Projecting on a few vectors gives a lower bound on the norm cheaply.
    least = float(np.linalg.norm(tensor.mapped([basis[:, :24].T for basis in bases]).to_dense(budget)))
    allowed = FIRST_STAGE * tolerance * least / 3
    ranks = [max(1, min(int((xi * tails(s) > allowed).sum()), int((s > EPS * s[0] / 4).sum()))) for s in sides]
    bases = [basis[:, :rank] for basis, rank in zip(bases, ranks, strict=True)]
    budget.require(
        f"a core of {' × '.join(map(str, ranks))}", 32.0 * math.prod(ranks), 10.0 * math.prod(ranks) * sum(ranks)
    )
    core = tensor.mapped([basis.T for basis in bases]).to_dense(budget)
    reduction = _truncated(core, bases, sides, xi, tolerance, budget)
    for scaled in reduction.core, *reduction.singular_values:
        scaled *= unit
    return reduction


def _truncated(
    core: Array, bases: list[Array], sides: list[Array], xi: float, tolerance: float, budget: Budget
) -> Reduction:
    turns, values = zip(
        *(left_singular(np.moveaxis(core, mode, 0).reshape(core.shape[mode], -1), budget) for mode in range(3)),
        strict=True,
    )
    first_ranks, core = core.shape, multiplied(core, [turn.T for turn in turns])
    norm = float(np.linalg.norm(core)) or 1.0
    ranks = _smallest_ranks(core, (1 - FIRST_STAGE**2) * (tolerance * norm) ** 2)
    first, second = (xi * sum(tails(s)[r] for s, r in zip(sides, each, strict=True)) for each in (first_ranks, ranks))
    evidence = Evidence(
        values, tuple(sides), discarded(core, ranks) / norm, math.hypot(first, second) / norm, (xi / norm) ** 2
    )
    factors = [basis @ turn[:, :rank] for basis, turn, rank in zip(bases, turns, ranks, strict=True)]
    # The sign of a singular vector is arbitrary; fixing it keeps plots from flipping between edits.
    signs = [np.where(np.linspace(1, 2, len(factor)) ** 3 @ factor < 0, -1.0, 1.0) for factor in factors]
    kept = core[: ranks[0], : ranks[1], : ranks[2]] * np.einsum("a,b,c->abc", *signs)
    return Reduction(kept, [factor * sign for factor, sign in zip(factors, signs, strict=True)], evidence)


def discarded(core: Array, ranks: Sequence[int]) -> float:
    """The norm of what lies outside the ranks, summed directly: a difference of norms would stop at 1e-8."""
    a, b, c = ranks
    return math.hypot(*(float(np.linalg.norm(part)) for part in (core[a:], core[:a, b:], core[:a, :b, c:])))


def _smallest_ranks(core: Array, allowed_square: float) -> list[int]:
    """Drop the lightest outer face of the core for as long as the tolerance allows."""
    ranks = list(core.shape)
    while True:
        kept = core[: ranks[0], : ranks[1], : ranks[2]]
        faces = [float(np.square(np.moveaxis(kept, m, 0)[-1]).sum()) if ranks[m] > 1 else math.inf for m in range(3)]
        if min(faces) > allowed_square:
            return ranks
        allowed_square -= min(faces)
        ranks[faces.index(min(faces))] -= 1
