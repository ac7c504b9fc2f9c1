"""How time and allocated memory grow. Slices as above; the grid row reduces 32³ ions with two vacancies at 1e-6."""

from collections.abc import Iterator

from harness import duration, table

from latticeviz.analysis.scaling import CURVES, bytes_of, seconds_of


def rows() -> Iterator[list[str]]:
    for curve in CURVES.values():
        cells = [
            f"{value:,}: {duration(seconds_of(curve, value, 3))}, {bytes_of(curve, value) / 1e6:.0f} MB"
            for value in curve.values
        ]
        yield [curve.label.capitalize(), *cells, *[""] * (6 - len(cells))]


def main() -> None:
    table(__doc__, ["Varied", *[""] * 6], rows())
