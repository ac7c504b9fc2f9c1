"""The Study tab."""

from typing import Any

from latticeviz.dashboard.sheets.sheet import Sheet


def controls(store: Any) -> list[Any]:
    return []


def inputs(store: Any, reduced: Any) -> None:
    return None


def build(*inputs: Any) -> Sheet:
    return Sheet([])
