"""The HOSVD of a full array, and alternating least squares (ALS) from it."""

from collections.abc import Sequence

import numpy as np

from latticeviz.arrays import Array
from latticeviz.tensor.budget import Budget
from latticeviz.tensor.svd import left_singular, unfolding
from latticeviz.tensor.tucker import multiplied


def hosvd(array: Array, budget: Budget) -> tuple[Array, list[Array], list[Array]]:
    """The core, the orthonormal factors and the unfoldings' singular values."""
    turns, values = zip(*(left_singular(unfolding(array, mode), budget) for mode in range(3)), strict=True)
    return multiplied(array, [turn.T for turn in turns]), list(turns), list(values)


def refined(array: Array, ranks: Sequence[int], sweeps: int, budget: Budget) -> tuple[Array, list[Array], list[float]]:
    """From the leading corner of an HOSVD core: a better core, its factors, and the error's norm after each sweep."""
    factors = [np.eye(n, rank) for n, rank in zip(array.shape, ranks, strict=True)]
    core, errors = array[: ranks[0], : ranks[1], : ranks[2]], []
    for _ in range(sweeps):
        for mode in range(3):
            others = np.moveaxis(array, mode, 0)
            for other in (m for m in range(3) if m != mode):
                others = np.tensordot(others, factors[other], (1, 0))
            factors[mode] = left_singular(unfolding(others, 0), budget)[0][:, : ranks[mode]]
        core = multiplied(array, [factor.T for factor in factors])
        errors.append(float(np.linalg.norm(array - multiplied(core, factors))))
    # Ordered again, so that cutting off the last vectors loses least.
    core, turns, _ = hosvd(core, budget)
    return core, [factor @ turn for factor, turn in zip(factors, turns, strict=True)], errors
