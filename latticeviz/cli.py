"""The command line."""

import argparse
import json
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

from latticeviz.analysis.summary import summarise
from latticeviz.errors import AccuracyWarning, InputError, shown
from latticeviz.io.files import load
from latticeviz.io.presets import preset, preset_names
from latticeviz.lattice.scene import Scene
from latticeviz.summation.potential import solve


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see {self.prog} --help")


def _scene(name: str) -> Scene:
    if not Path(name).is_file() and name.lower() in map(str.lower, preset_names()):
        return preset(name)
    if not Path(name).exists() and not Path(name).suffix:
        raise InputError(f"found no file or preset {shown(name)}; the presets are {', '.join(preset_names())}")
    return load(name)


def _serve(arguments: Sequence[str]) -> None:
    parser = _Parser(
        prog="latticeviz",
        description="Serve the dashboard on this machine.",
        epilog=f"Other commands: {', '.join(COMMANDS)}; each has its own --help. Presets: {', '.join(preset_names())}.",
    )
    parser.add_argument("scene", nargs="?", metavar="FILE or PRESET", help="the scene to open on")
    parser.add_argument("--port", type=int, help="default: 5006, or any free port if that is taken")
    parser.add_argument("--no-browser", action="store_true", help="only print the address")
    options = parser.parse_args(arguments)
    if options.port is not None and not 0 <= options.port < 2**16:
        parser.error(f"--port: found {options.port}; use 0 to 65535")
    scene = solve(_scene(options.scene)).scene if options.scene else None
    from latticeviz.dashboard.server import serve  # Panel takes seconds to import

    serve(scene, options.port, not options.no_browser)


def _run(arguments: Sequence[str]) -> None:
    parser = _Parser(prog="latticeviz run", description="Solve a scene and print its key figures.")
    parser.add_argument("scene", metavar="FILE or PRESET")
    parser.add_argument("--json", action="store_true", help="print one JSON object, for scripts")
    parser.add_argument("--points-per-cell", type=int, default=8, metavar="N", help="of the tensors' grid (default: 8)")
    parser.add_argument("--tucker-tolerance", type=float, default=1e-4, metavar="EPS", help="default: 1e-4")
    options = parser.parse_args(arguments)
    if not 1 <= options.points_per_cell <= 4096:
        parser.error(f"--points-per-cell: found {options.points_per_cell}; use 1 to 4096")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", AccuracyWarning)
        summary = summarise(_scene(options.scene), options.points_per_cell, options.tucker_tolerance)
    summary["notes"] += list(dict.fromkeys(str(warning.message) for warning in caught))
    print(json.dumps(summary) if options.json else _report(summary))


def _one_line(text: str) -> str:
    return "".join(c if c.isprintable() else " " for c in text)


def _report(summary: dict[str, Any]) -> str:
    def known(key: str, form: str) -> str:
        return "not computed" if summary[key] is None else form.format(**summary).rstrip()

    rows = [
        ("scene", _one_line(summary["title"]) or "untitled"),
        ("sites", f"{summary['sites']:,}"),
        ("net charge", f"{summary['net_charge']:.12g}"),
        ("kernel", f"{summary['kernel']}, tolerance {summary['tolerance']:g}"),
        ("blocks", f"{summary['blocks']:,}"),
        ("grid", " x ".join(map(str, summary["grid"]))),
        ("canonical rank", known("canonical_rank", "{canonical_rank}")),
        ("Tucker ranks", known("tucker_ranks", "{tucker_ranks}, Frobenius error {tucker_error:.1e}")),
        ("energy", known("energy", "{energy:.10g} {energy_unit}")),
        ("measured error", known("error", "{error:.1e}, worst of {error_points} points against {error_reference}")),
        ("time", f"{summary['seconds']:.2f} s"),
        *(("note", note) for note in summary["notes"]),
    ]
    return "\n".join(f"{label:16}{text}" for label, text in rows)


COMMANDS = {"run": _run}


def main(arguments: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if arguments is None else arguments)
    if reconfigure := getattr(sys.stdout, "reconfigure", None):
        reconfigure(errors="replace")
    try:
        if words and words[0] in COMMANDS:
            COMMANDS[words[0]](words[1:])
        else:
            _serve(words)
    except InputError as error:
        print(f"latticeviz: {_one_line(str(error))}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return 0
