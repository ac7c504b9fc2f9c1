"""The two tables of Khoromskaia and Khoromskij's paper, recomputed beside their printed values."""

import math
import time
from collections.abc import Callable
from typing import Any, TypeVar

from latticeviz.grid import Grid
from latticeviz.lattice.scene import Scene
from latticeviz.summation.potential import solve
from latticeviz.tensor.rhosvd import reduce

T = TypeVar("T")

PAPER = (
    "V. Khoromskaia and B. N. Khoromskij, Tucker tensor method for fast grid-based summation of long-range potentials "
    "on 3D lattices with defects"
)
TOLERANCE = 1e-6
# Of ALS, so that the printed ranks are judged at their best.
SWEEPS = 3
# In Å. The paper names no box for the single kernel; this one gives four of its five mesh sizes.
BOX = 9.0
KERNEL_COLUMNS = ("points", "mesh_size", "canonical_seconds", "canonical_rank", "tucker_seconds", "tucker_rank")
PRINTED_KERNELS = {
    4608: (4608, 0.0019, 2.0, 34, 17.0, 12),
    9216: (9216, 0.001, 2.7, 37, 38.0, 11),
    18432: (18432, 4.9e-4, 8.1, 39, 85.0, 10),
    36864: (36864, 2.8e-4, 38.0, 41, 200.0, 8),
    73728: (73768, 1.2e-4, 164.0, 43, 435.0, 6),
}
LATTICE_MESH, POINTS_PER_CELL, MARGIN = 0.0034, 256, 3
PRINTED_LATTICES = {16: (5632, 1.8), 32: (9728, 0.8), 64: (17920, 3.1), 128: (34304, 15.8)}


def _timed(work: Callable[[], T]) -> tuple[T, float]:
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def _lattice(cells: int, spacing: float) -> Scene:
    """Unit charges in the middles of cubic cells."""
    cell = [[spacing, 0, 0], [0, spacing, 0], [0, 0, spacing]]
    basis = [{"species": "A", "at": [0.5] * 3, "charge": 1}]
    return Scene(crystal={"cell": cell, "basis": basis, "repeat": [cells] * 3}, tolerance=TOLERANCE)


def single_kernel(points: int) -> dict[str, Any]:
    """One column of the first table: a Newton kernel in the middle of a box."""
    printed: dict[str, Any] = dict(zip(KERNEL_COLUMNS, PRINTED_KERNELS[points], strict=True))
    scene = Scene(tolerance=TOLERANCE).insert("A", 1, (0, 0, 0))
    grid = Grid([-BOX / 2] * 3, [BOX / 2] * 3, [points] * 3)
    canonical, canonical_seconds = _timed(lambda: solve(scene).canonical(grid))
    tucker, tucker_seconds = _timed(lambda: reduce(canonical, TOLERANCE))
    cut = reduce(tucker, ranks=printed["tucker_rank"], sweeps=SWEEPS)
    return {
        "points": points,
        "mesh_size": BOX / points,
        "canonical_seconds": canonical_seconds,
        "canonical_rank": canonical.rank,
        "tucker_seconds": tucker_seconds,
        "tucker_rank": max(tucker.ranks),
        "tucker_error": tucker.error,
        "error_at_printed_rank": math.hypot(cut.error, tucker.error),
        "printed": printed,
    }


def lattice_sum(cells: int) -> dict[str, Any]:
    """One column of the second table: L³ charges, timed from the scene to the Tucker tensor."""
    spacing, points = POINTS_PER_CELL * LATTICE_MESH, POINTS_PER_CELL * (cells + 2 * MARGIN)
    scene = _lattice(cells, spacing)
    grid = Grid([-MARGIN * spacing] * 3, [(cells + MARGIN) * spacing] * 3, [points] * 3)
    tucker, seconds = _timed(lambda: solve(scene).tucker(grid, TOLERANCE, route="tucker"))
    _, canonical_seconds = _timed(lambda: solve(scene).tucker(grid, TOLERANCE))
    return {
        "cells": cells,
        "sites": scene.site_count,
        "points": points,
        "mesh_size": LATTICE_MESH,
        "seconds": seconds,
        "canonical_route_seconds": canonical_seconds,
        "tucker_rank": max(tucker.ranks),
        "tucker_error": tucker.error,
        "printed": dict(zip(("points", "seconds"), PRINTED_LATTICES[cells], strict=True)),
    }


def paper_tables() -> dict[str, Any]:
    kernels = [single_kernel(points) for points in PRINTED_KERNELS]
    errors = [column["error_at_printed_rank"] for column in kernels]
    return {
        "paper": PAPER,
        "tolerance": TOLERANCE,
        "single_kernel": kernels,
        "lattice_sums": [lattice_sum(cells) for cells in PRINTED_LATTICES],
        "notes": [
            f"Errors are relative, in the Frobenius norm. Cut to the printed Tucker ranks, our tensors are off by "
            f"{min(errors):.0e} to {max(errors):.0e}, not {TOLERANCE:.0e}. The paper may have measured another way.",
            "The last grid is printed as 73768. Each grid doubles the one before, so we use 73728.",
            f"The paper names no box for the single kernel. A side of {BOX:g} Å fits its mesh sizes, "
            "except the fourth: the printed 2.8e-4 is not half of the third.",
            "The printed lattice grids are N = 256 (L + 6), although the text has N = n L: "
            "we leave three empty cells on each side.",
            "The paper times the assembly of the lattice sum from a reference Tucker tensor. Ours include making "
            "that tensor and reducing the sum; the canonical route reduces the canonical sum instead. "
            "The paper names no tolerance for that table.",
            "The printed times are from Matlab on other hardware: compare how they grow, not their size.",
        ],
    }
