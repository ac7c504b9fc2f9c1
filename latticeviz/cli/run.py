"""`latticeviz run`: a scene's key figures."""

import json
import warnings
from collections.abc import Sequence
from typing import Any

from latticeviz.analysis.summary import summarise
from latticeviz.cli.console import Parser, named_scene, one_line
from latticeviz.errors import AccuracyWarning


def command(arguments: Sequence[str]) -> None:
    parser = Parser(prog="latticeviz run", description="Solve a scene and print its key figures.")
    parser.add_argument("scene", metavar="FILE or PRESET")
    parser.add_argument("--json", action="store_true", help="print one JSON object, for scripts")
    parser.add_argument("--points-per-cell", type=int, default=8, metavar="N", help="of the tensors' grid (default: 8)")
    parser.add_argument(
        "--tucker-tolerance",
        type=float,
        default=1e-4,
        metavar="EPS",
        help="also for the QTT of the canonical vectors (default: 1e-4)",
    )
    options = parser.parse_args(arguments)
    if not 1 <= options.points_per_cell <= 4096:
        parser.error(f"--points-per-cell: found {options.points_per_cell}; use 1 to 4096")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", AccuracyWarning)
        summary = summarise(named_scene(options.scene), options.points_per_cell, options.tucker_tolerance)
    summary["notes"] += list(dict.fromkeys(str(warning.message) for warning in caught))
    print(json.dumps(summary) if options.json else _report(summary))


def _size(count: int) -> str:
    return f"{count / 1e6:,.1f} MB" if count >= 1e6 else f"{count / 1e3:.1f} kB"


def _report(summary: dict[str, Any]) -> str:
    def known(key: str, form: str) -> str:
        return "not computed" if summary[key] is None else form.format(**summary).rstrip()

    def stored(name: str, form: str) -> str:
        count = summary[f"{name}_bytes"]
        return "not computed" if count is None else f"{form.format(**summary)}, {_size(count)}"

    rows = [
        ("scene", one_line(summary["title"]) or "untitled"),
        ("sites", f"{summary['sites']:,}"),
        ("net charge", f"{summary['net_charge']:.12g}"),
        ("kernel", f"{summary['kernel']}, tolerance {summary['tolerance']:g}"),
        ("blocks", f"{summary['blocks']:,}"),
        ("grid", " x ".join(map(str, summary["grid"]))),
        ("canonical rank", stored("canonical", "{canonical_rank}")),
        ("Tucker ranks", stored("tucker", "{tucker_ranks}, Frobenius error {tucker_error:.1e}")),
        ("QTT ranks", stored("qtt", "max {qtt_max_rank}, mean {qtt_mean_rank:.1f}, Frobenius error {qtt_error:.1e}")),
        ("energy", known("energy", "{energy:.10g} {energy_unit}")),
        ("measured error", known("error", "{error:.1e}, worst of {error_points} points against {error_reference}")),
        ("time", f"{summary['seconds']:.2f} s"),
        *(("note", note) for note in summary["notes"]),
    ]
    return "\n".join(f"{label:16}{text}" for label, text in rows)
