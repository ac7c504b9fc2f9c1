"""The values that a study runs over, and the columns and rows of its table."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from latticeviz.errors import InputError

MAX_ROWS = 100_000
MAX_WHOLE = 10**12 - 1


@dataclass(frozen=True)
class Column:
    name: str
    unit: str = ""

    @property
    def header(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name


@dataclass(frozen=True)
class Row:
    """`numbers` follow the columns after the swept one. One that is missing is None, and `message` says why."""

    value: float
    numbers: tuple[float | None, ...]
    message: str = ""

    @property
    def is_complete(self) -> bool:
        return None not in self.numbers


@dataclass(frozen=True)
class Range:
    """Both ends are included."""

    low: float
    high: float
    points: int
    log: bool = False

    def values(self, least: int | None) -> list[float]:
        """With a `least`, rounded to whole numbers, which may leave fewer than `points`."""
        if not 1 <= self.points <= MAX_ROWS:
            raise InputError(f"rows: found {self.points}; use 1 to {MAX_ROWS:,}")
        checked([self.low, self.high], least)
        if self.log and min(self.low, self.high) <= 0:
            raise InputError(f"range: found {self.low:g} to {self.high:g}; a logarithmic one needs positive ends")
        spread = (np.geomspace if self.log else np.linspace)(self.low, self.high, self.points)
        return checked(spread if least is None else spread.round(), least)


def checked(values: Iterable[float], least: int | None) -> list[float]:
    """Rising, each once, and short enough to come back from a CSV file unchanged."""
    found = sorted({float(f"{value:.12g}") for value in values})
    for value in found:
        if not math.isfinite(value) or abs(value) > 1e30:
            raise InputError(f"values: found {value:g}; use finite numbers up to 1e30")
        if least is not None and not (value.is_integer() and least <= value <= MAX_WHOLE):
            raise InputError(f"values: found {value:g}; use whole numbers from {least}, of up to 12 digits")
    return found if least is None else [int(value) for value in found]
