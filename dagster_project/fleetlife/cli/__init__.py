"""The `fleetlife` command. Each subcommand is a module with a `run` function, loaded only when it is called."""

import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from fleetlife.cli.arguments import build_parser
from fleetlife.errors import FleetlifeError
from fleetlife.loading import tune_libraries


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(
                encoding=None if stream.isatty() else "utf-8", errors="backslashreplace", line_buffering=True
            )
    tune_libraries()
    options = build_parser().parse_args(arguments)
    try:
        return import_module(f"fleetlife.cli.commands.{options.command}").run(options)
    except FleetlifeError as error:
        print(error, file=sys.stderr)
        return error.exit_code
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # as when piped into `head`
        return 0
    except OSError as error:
        print(
            f"{error.filename or 'fleetlife'}: {error.strerror}. Check the path, its permissions and the free space.",
            file=sys.stderr,
        )
        return 1
    except KeyboardInterrupt:
        return 130
