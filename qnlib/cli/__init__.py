"""The `qnlib` command."""

import argparse
import io
import sys
from collections.abc import Sequence

from .. import __version__
from .._extras import MissingExtra
from ..errors import ModelError
from . import studying, teaching


def main(arguments: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # names in any script, on any console
    parser = argparse.ArgumentParser(prog="qnlib", description="The queueing networks workbook.")
    parser.add_argument("--version", action="version", version=f"qnlib {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    studying.add_commands(commands)
    teaching.add_commands(commands)
    words = list(sys.argv[1:] if arguments is None else arguments)
    words, for_jupyter = studying.split_lab_options(words)
    options = parser.parse_args(words, argparse.Namespace(jupyter=for_jupyter))
    if options.command is None:
        parser.print_help()
        return 0
    try:
        return options.run(options)
    except (ModelError, MissingExtra, OSError) as error:
        print(f"qnlib {options.command}: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print(f"\nqnlib {options.command}: interrupted.", file=sys.stderr)
        return 130
