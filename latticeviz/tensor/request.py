"""What a reduction is asked for, checked before any work."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from latticeviz.errors import InputError, shown

MAX_SWEEPS = 1000
Ranks = int | Sequence[int] | None


def checked_tolerance(tolerance: float, kind: str = "Tucker") -> float:
    if (
        isinstance(tolerance, bool)
        or not isinstance(tolerance, int | float | np.floating)
        or not 1e-14 <= tolerance < 1
    ):
        raise InputError(f"{kind} tolerance: found {shown(tolerance)}; use a value from 1e-14 to below 1")
    return float(tolerance)


def _is_whole(value: object, least: int) -> bool:
    return isinstance(value, int | np.integer) and not isinstance(value, bool) and bool(value >= least)


def checked_ranks(ranks: Ranks) -> tuple[int, ...]:
    given = ranks.tolist() if isinstance(ranks, np.ndarray) else ranks
    three: list = list(given) if isinstance(given, list | tuple) else [given] * 3
    if len(three) != 3 or not all(_is_whole(rank, 1) for rank in three):
        raise InputError(f"ranks: found {shown(ranks)}; give one whole number of at least 1, or three")
    return tuple(map(int, three))


@dataclass(frozen=True)
class Request:
    """With both a tolerance and ranks, the ranks cap those that the tolerance asks for."""

    tolerance: float | None
    ranks: tuple[int, ...] | None = None
    sweeps: int = 0

    @classmethod
    def checked(cls, tolerance: float | None, ranks: Ranks = None, sweeps: int = 0) -> "Request":
        if tolerance is None and ranks is None:
            raise InputError("Tucker tolerance: found None, and no ranks; give a tolerance such as 1e-6, or ranks")
        if not _is_whole(sweeps, 0) or sweeps > MAX_SWEEPS:
            raise InputError(f"sweeps: found {shown(sweeps)}; use a whole number from 0 to {MAX_SWEEPS}")
        return cls(
            None if tolerance is None else checked_tolerance(tolerance),
            None if ranks is None else checked_ranks(ranks),
            int(sweeps),
        )
