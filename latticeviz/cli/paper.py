"""`latticeviz paper`: the paper's tables, recomputed."""

import json
import textwrap
from collections.abc import Sequence
from typing import Any

from latticeviz.analysis.paper import paper_tables
from latticeviz.cli.console import Parser

# A row's label, key and format.
KERNEL_ROWS = [
    ("grid points n", "points", "d"),
    ("mesh size, Å", "mesh_size", ".1e"),
    ("canonical rank", "canonical_rank", "d"),
    ("canonical time, s", "canonical_seconds", ".3g"),
    ("Tucker rank", "tucker_rank", "d"),
    ("Tucker time, s", "tucker_seconds", ".3g"),
    ("error at our rank", "tucker_error", ".1e"),
    ("error at printed rank", "error_at_printed_rank", ".1e"),
]
LATTICE_ROWS = [
    ("cells L", "cells", "d"),
    ("charges", "sites", "d"),
    ("grid points N", "points", "d"),
    ("Tucker route, s", "seconds", ".3g"),
    ("canonical route, s", "canonical_route_seconds", ".3g"),
    ("Tucker rank", "tucker_rank", "d"),
    ("error", "tucker_error", ".1e"),
]


def command(arguments: Sequence[str]) -> None:
    parser = Parser(prog="latticeviz paper", description="Recompute the paper's tables beside its printed values.")
    parser.add_argument("--json", action="store_true", help="print one JSON object, for scripts")
    options = parser.parse_args(arguments)
    tables = paper_tables()
    print(json.dumps(tables) if options.json else report(tables))


def report(tables: dict[str, Any]) -> str:
    tolerance = f"tolerance {tables['tolerance']:g}"
    parts = [
        textwrap.fill(tables["paper"], 80),
        _table(f"A single Newton kernel on n³ points, {tolerance}", KERNEL_ROWS, tables["single_kernel"]),
        _table(f"L³ charges on N³ points in Tucker format, {tolerance}", LATTICE_ROWS, tables["lattice_sums"]),
        "\n".join(textwrap.fill(f"- {note}", 80, subsequent_indent="  ") for note in tables["notes"]),
    ]
    return "\n\n".join(parts)


def _table(title: str, rows: Sequence[tuple[str, str, str]], columns: Sequence[dict[str, Any]]) -> str:
    lines = [title]
    for label, key, form in rows:
        lines.append(f"{label:22}{'ours':6}" + "".join(f"{each[key]:>10{form}}" for each in columns))
        if key in columns[0]["printed"]:
            lines.append(f"{'':22}{'paper':6}" + "".join(f"{each['printed'][key]:>10{form}}" for each in columns))
    return "\n".join(lines)
