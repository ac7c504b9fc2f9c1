"""Rectangular cells for lattices that have one: the paper's class A."""

import itertools
from functools import lru_cache

import numpy as np

from latticeviz.arrays import Array
from latticeviz.lattice.crystal import Crystal

# Files round their angles and lengths, so right angles are only this right.
SKEW = 2e-5
MAX_MULTIPLE = 12


@lru_cache(maxsize=64)
def rectangular_multiple(cell: tuple[tuple[float, ...], ...]) -> Array | None:
    """The whole-number matrix M for which M @ cell is the smallest rectangular cell, cubic if it can be."""
    steps = np.array([s for s in itertools.product(range(-3, 4), repeat=3) if s > (0, 0, 0) and np.gcd.reduce(s) == 1])
    vectors = steps @ np.array(cell)
    lengths = np.linalg.norm(vectors, axis=1)
    square = np.abs(vectors @ vectors.T) < SKEW * np.outer(lengths, lengths)
    first, second = np.nonzero(np.triu(square))
    pair, third = np.nonzero(square[first] & square[second])
    triples = np.column_stack([first[pair], second[pair], third])
    volumes = np.abs(np.rint(np.linalg.det(steps[triples])))
    if not len(triples) or volumes.min() > MAX_MULTIPLE:
        return None
    cubic = (np.ptp(lengths[triples], axis=1) < SKEW * lengths[triples[:, 0]]) & (volumes <= 4)
    # Of equal cells, as a hexagonal lattice has three, the one that turns the crystal least.
    aligned = (np.abs(vectors).max(axis=1) / lengths)[triples].sum(axis=1)
    edges = lengths[triples].sum(axis=1)
    best = triples[np.lexsort((-aligned, (edges / edges.min()).round(4), np.where(cubic, volumes / 2.5, volumes)))[0]]
    # Each new vector takes the place of the Cartesian axis that it is closest to.
    order = max(itertools.permutations(best), key=lambda o: np.trace(np.abs(vectors[list(o)] / lengths[list(o), None])))
    matrix = steps[list(order)] * np.where(np.diag(vectors[list(order)]) < 0, -1, 1)[:, None]
    if np.linalg.det(matrix @ np.array(cell)) < 0:
        matrix[2] *= -1
    return matrix


def rectangular_cells(crystal: Crystal) -> int:
    """How many cells make the rectangular one; 0 if there is none."""
    matrix = rectangular_multiple(crystal.cell)
    return 0 if matrix is None else round(abs(np.linalg.det(matrix)))


def rectangular(crystal: Crystal) -> Crystal | None:
    """The same lattice in a rectangular cell along x, y and z, with about as many sites. None if it has none."""
    matrix = rectangular_multiple(crystal.cell)
    if matrix is None or crystal.has_uneven_planes:
        return None
    multiple, inverse = rectangular_cells(crystal), np.linalg.inv(matrix)
    shifts = np.array(list(itertools.product(range(multiple), repeat=3))) @ inverse
    shifts = np.unique(np.rint(shifts * multiple) % multiple, axis=0) / multiple
    basis = [
        {"species": site.species, "at": (site.at @ inverse + shift).round(14) % 1 + 0.0, "charge": site.charge}
        for site in crystal.basis
        for shift in shifts
    ]
    lengths = np.linalg.norm(matrix @ np.array(crystal.cell), axis=1)
    # A vector that is kept keeps its count; the others share the remaining sites so that the crystal stays compact.
    kept = np.abs(matrix).sum(axis=1) == 1
    counts = np.where(kept, np.abs(matrix) @ crystal.shape, 1.0)
    if not kept.all():
        side = (np.prod(crystal.shape, dtype=float) / multiple / counts.prod() * lengths[~kept].prod()) ** (
            1 / (~kept).sum()
        )
        counts[~kept] = side / lengths[~kept]
    repeat = np.rint(counts).clip(1, 1e9).astype(int).tolist()
    return Crystal.model_validate(
        {"cell": np.diag(lengths), "basis": basis, "repeat": repeat, "surface": crystal.surface}
    )
