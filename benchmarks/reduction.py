"""Reductions from a fresh scene, each in a process of its own: time, peak memory, ranks and error."""

import multiprocessing
import resource
import sys
import time

import numpy as np

import latticeviz as lv

TOLERANCE, PER_CELL, MARGIN, VACANCIES = 1e-6, 256, 3, 1000


def grid_around(scene: lv.Scene) -> lv.Grid:
    period, cells = np.diag(scene.crystal.cell), np.array(scene.crystal.repeat)
    return lv.Grid((-MARGIN - 0.5) * period, (cells + MARGIN - 0.5) * period, (cells + 2 * MARGIN) * PER_CELL)


def salt_with_vacancies(cells: int) -> lv.Scene:
    shape = cells, cells, cells, 8
    chosen = np.random.default_rng(0).choice(np.prod(shape), VACANCIES, replace=False)
    sites = np.column_stack(np.unravel_index(chosen, shape)).tolist()
    edits = [{"do": "remove", "where": {"cells": [[n, n + 1] for n in cell], "basis": [b]}} for *cell, b in sites]
    return lv.preset("NaCl", repeat=[cells] * 3).replace(edits=edits)


def measure(name: str, scene: lv.Scene, route: str) -> None:
    grid, start = grid_around(scene), time.perf_counter()
    if route == "separated":
        tensor = lv.solve(scene).range_separated(grid, TOLERANCE)
    else:
        tensor = lv.solve(scene).tucker(grid, TOLERANCE, route=route)
    seconds = time.perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    ranks = getattr(tensor, "long", tensor).ranks
    print(f"{name}, grid {' × '.join(map(str, grid.shape))}, {route}: {seconds:.2f} s, peak memory {peak:.0f} MB")
    print(f"    ranks {ranks}, error {tensor.error:.1e}, stored in {tensor.nbytes / 1e6:.1f} MB", flush=True)


def main() -> None:
    scenes = {
        "128³ unit charges": lv.preset("cubic", repeat=[128] * 3),
        "16 × 16 × 1 with a vacancy and an impurity": lv.preset("vacancy-impurity"),
    }
    cases = [(name, scene, route) for name, scene in scenes.items() for route in ("canonical", "tucker")]
    for cells in 32, 64:
        cases.append((f"{2 * cells}³ ions with {VACANCIES:,} vacancies", salt_with_vacancies(cells), "separated"))
    for case in cases:
        process = multiprocessing.get_context("spawn").Process(target=measure, args=case)
        process.start()
        process.join()


if __name__ == "__main__":
    main()
