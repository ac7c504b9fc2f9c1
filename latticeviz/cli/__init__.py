"""The command line: one module for each command."""

import sys
from collections.abc import Sequence

from latticeviz.cli import paper, run, serve, sweep
from latticeviz.errors import InputError, one_line

COMMANDS = {"run": run.command, "sweep": sweep.command, "paper": paper.command}


def main(arguments: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if arguments is None else arguments)
    if reconfigure := getattr(sys.stdout, "reconfigure", None):
        reconfigure(errors="replace")
    try:
        if words and words[0] in COMMANDS:
            COMMANDS[words[0]](words[1:])
        else:
            serve.command(words, COMMANDS)
    except InputError as error:
        print(f"latticeviz: {one_line(str(error))}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return 0
