"""Seeded random sites. The rule is part of the scene format and must never change, so it uses no generator."""

import math
from functools import lru_cache

import numpy as np

from latticeviz.arrays import Array, group_rows

RANKED_UP_TO = 4_000_000


def _words(seed: int, count: int) -> Array:
    """The first outputs of SplitMix64."""
    z = np.uint64(seed) + np.arange(1, count + 1, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@lru_cache(maxsize=8)
def picks(shape: tuple[int, ...], count: int, seed: int) -> Array:
    """(count, 4) distinct places in an array of this shape. A larger count keeps those of a smaller one."""
    if (size := math.prod(shape)) <= RANKED_UP_TO:
        lowest = np.argpartition(_words(seed, size), min(count, size - 1))[:count]
        return np.column_stack(np.unravel_index(np.sort(lowest), shape)).astype(np.int64)
    draws = count + count // 4 + 16
    while True:
        places = (_words(seed, 4 * draws).reshape(-1, 4) % np.array(shape, np.uint64)).astype(np.int64)
        if len(firsts := group_rows(*places.T)[0]) >= count:
            return places[np.sort(firsts)[:count]]
        draws *= 2
