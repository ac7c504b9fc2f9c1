"""Solve and a 512 × 512 slice of 128³ rock salt with 100 vacancies, from a fresh scene: time, memory and error."""

import resource
import statistics
import sys
import time

import numpy as np

import latticeviz as lv

CELLS, SPACING, VACANCIES = 64, 2.82, 100


def scene_with_vacancies(seed: int) -> lv.Scene:
    sites = np.random.default_rng(seed).integers([CELLS, CELLS, CELLS, 8], size=(VACANCIES, 4)).tolist()
    edits = [{"do": "remove", "where": {"cells": [[n, n + 1] for n in cell], "basis": [b]}} for *cell, b in sites]
    return lv.preset("NaCl", repeat=[CELLS] * 3).replace(edits=edits)


def main() -> None:
    x, z = np.linspace(-2, 2 * CELLS + 1, 512) * SPACING, [(CELLS + 0.3) * SPACING]
    seconds = []
    for seed in range(11):
        scene = scene_with_vacancies(seed)
        start = time.perf_counter()
        values = lv.solve(scene).on_axes(x, x, z)
        seconds.append(time.perf_counter() - start)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    i, j = np.random.default_rng(0).integers(512, size=(2, 20))
    direct = lv.DirectSum(scene).at(np.column_stack([x[i], x[j], z * 20]))
    error = np.max(np.abs(values[i, j, 0] - direct) / np.maximum(np.abs(direct), 14.399645 / SPACING))
    print(f"first {seconds[0] * 1e3:.0f} ms, median of ten more {statistics.median(seconds[1:]) * 1e3:.0f} ms")
    print(f"peak memory {peak:.0f} MB, error {error:.1e} at 20 points against the direct sum")


if __name__ == "__main__":
    main()
