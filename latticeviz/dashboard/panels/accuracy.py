"""Choosing the tolerances, the grid and the reduction."""

import math
from collections.abc import Callable
from functools import partial

from latticeviz.dashboard.markup import Element, number, row, section, select, slider
from latticeviz.dashboard.results import Results
from latticeviz.dashboard.settings import GRID_POINTS
from latticeviz.dashboard.store import Store
from latticeviz.dashboard.wording import power

ROUTES = {"canonical": "Canonical → Tucker", "tucker": "Assembled Tucker", "separated": "Range-separated"}


def _decades(label: str, tip: str, value: float, choose: Callable[[float], object]) -> Element:
    return slider(
        label, tip, (1, 12, 1), round(-math.log10(value)), lambda n: choose(float(f"1e-{int(n)}")), power(value)
    )


def _cut_rank(store: Store, most: int, rank: float) -> None:
    store.set(rank=0 if rank >= most else int(rank))
    if store.settings.rank and store.settings.show not in ("tucker", "error"):
        store.set(show="tucker")


def accuracy_section(store: Store, results: Results) -> Element:
    settings, whole = store.settings, results.whole.value
    most = max(whole.tucker.ranks) if whole else 1
    rank = min(settings.rank or most, most)
    rank_text = f"{rank} of {most}" if rank < most else f"{most}, by tolerance"
    cutter = slider(
        "Rank",
        "Drag it down and watch the slice degrade.",
        (1, most, 1),
        rank,
        partial(_cut_rank, store, most),
        rank_text,
    )
    return section(
        "Accuracy",
        _decades(
            "Tolerance",
            "The most that the potential may differ from the direct sum.",
            store.scene.tolerance,
            lambda value: store.commit(store.scene.replace(tolerance=value)),
        ),
        _decades(
            "Tucker tolerance",
            "The relative Frobenius error that the rank reduction may add.",
            settings.tucker_tolerance,
            lambda value: store.set(tucker_tolerance=value, rank=0),
        ),
        cutter if settings.route != "separated" else None,
        row(
            select(
                "Tucker grid",
                "How many points the tensors have along each cell of the lattice.",
                {n: f"{n} per cell" for n in GRID_POINTS},
                settings.grid_points,
                lambda n: store.set(grid_points=n),
            ),
            number(
                "ALS sweeps",
                "Refine the Tucker vectors at fixed ranks.",
                settings.sweeps,
                lambda n: store.set(sweeps=n),
                True,
            ),
        ),
        select(
            "Route", "How the Tucker tensor is reached.", ROUTES, settings.route, lambda v: store.set(route=v, rank=0)
        ),
    )
