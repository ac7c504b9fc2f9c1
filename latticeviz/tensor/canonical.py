"""The canonical format."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from latticeviz.arrays import Array, chunks
from latticeviz.grid import Grid
from latticeviz.tensor.budget import Budget


class Canonical:
    """A = Σ_ν weights[ν] · factors[0][:, ν] ⊗ factors[1][:, ν] ⊗ factors[2][:, ν].

    Terms often share vectors, so each is stored once: factors[l] is vectors[l][:, index[l]].
    """

    def __init__(
        self,
        weights: Array,
        vectors: Sequence[Array],
        index: Sequence[Array] | None = None,
        *,
        grid: Grid | None = None,
    ) -> None:
        self.grid = grid
        self.weights = np.asarray(weights, float)
        self._vectors = tuple(np.asarray(each, float) for each in vectors)
        self._index = tuple([np.arange(len(self.weights))] * 3 if index is None else index)

    @classmethod
    def sum(cls, tensors: Sequence["Canonical"], shape: Sequence[int]) -> "Canonical":
        if len(tensors) < 2:
            return tensors[0] if tensors else cls(np.zeros(1), [np.ones((n, 1)) for n in shape])
        vectors, index = [], []
        for mode in range(3):
            starts = np.cumsum([0] + [each._vectors[mode].shape[1] for each in tensors])
            vectors.append(np.hstack([each._vectors[mode] for each in tensors]))
            index.append(
                np.concatenate([each._index[mode] + start for each, start in zip(tensors, starts, strict=False)])
            )
        return cls(np.concatenate([each.weights for each in tensors]), vectors, index)

    @cached_property
    def factors(self) -> tuple[Array, ...]:
        """Three side matrices, (n, R) each."""
        Budget().require("the side matrices", 8.0 * self.rank * sum(self.shape))
        return tuple(vectors[:, index] for vectors, index in zip(self._vectors, self._index, strict=True))

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(vectors) for vectors in self._vectors)

    @property
    def rank(self) -> int:
        return len(self.weights)

    @property
    def nbytes(self) -> int:
        return self.weights.nbytes + sum(vectors.nbytes for vectors in self._vectors)

    def mapped(self, maps: Sequence[Array | slice | None]) -> "Canonical":
        """With each mode multiplied by a matrix, or indexed by a slice or a 1-D array. None leaves it."""
        return Canonical(self.weights, [mode_map(m, v) for m, v in zip(maps, self._vectors, strict=True)], self._index)

    def to_dense(self, budget: Budget | None = None) -> Array:
        """Terms that share a vector of the first mode are added up before it is multiplied in."""
        budget = budget or Budget()
        mode = int(np.argmin([vectors.shape[1] * (len(vectors) > 1) for vectors in self._vectors]))
        shared, left, right = (np.ascontiguousarray(self._vectors[(mode + n) % 3].T) for n in range(3))
        first, second, third = (self._index[(mode + n) % 3] for n in range(3))
        face, size = left.shape[1] * right.shape[1], math.prod(self.shape)
        budget.require("the full array", 16.0 * size, 2.0 * (self.rank * face + len(shared) * size))
        if shared.shape[1] == 1:
            weights, first, shared = self.weights * shared[first, 0], 0 * first, np.ones((1, 1))
        else:
            weights = self.weights
        order = np.argsort(first, kind="stable")
        ends = np.searchsorted(first[order], np.arange(len(shared) + 1))
        dense = np.zeros((shared.shape[1], face))
        for part in chunks(len(shared), face, max(4e6, size / 2)):
            budget.check()
            faces = np.zeros((part.stop - part.start, left.shape[1], right.shape[1]))
            for total, vector in zip(faces, range(part.start, part.stop), strict=True):
                terms = order[ends[vector] : ends[vector + 1]]
                for some in chunks(len(terms), left.shape[1] + right.shape[1], 4e6):
                    total += (left[second[terms[some]]].T * weights[terms[some]]) @ right[third[terms[some]]]
            dense += shared[part].T @ faces.reshape(len(faces), face)
        return np.moveaxis(
            dense.reshape(-1, left.shape[1], right.shape[1]), range(3), [(mode + n) % 3 for n in range(3)]
        )


def mode_map(operation: Array | slice | None, vectors: Array) -> Array:
    if operation is None:
        return vectors
    return vectors[operation] if isinstance(operation, slice) or operation.ndim == 1 else operation @ vectors


def shared_vectors(tensor: Canonical) -> tuple[tuple[Array, ...], tuple[Array, ...]]:
    return tensor._vectors, tensor._index
