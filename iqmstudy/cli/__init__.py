"""The command line: parse, call, print."""

import io
import sys
import warnings

from iqmstudy.base.errors import IqmError, IqmWarning


def main() -> None:
    from iqmstudy.base.heap import keep_heap
    from iqmstudy.cli.commands import app

    keep_heap()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    usual = warnings.formatwarning
    warnings.formatwarning = lambda message, category, *more, **named: (
        f"Warning: {message}\n"
        if category is IqmWarning
        else usual(message, category, *more, **named)
    )
    try:
        app(prog_name="iqmstudy")
    except IqmError as error:
        sys.exit(f"Error: {error}")
    except OSError as error:
        sys.exit(f"Error: {error}")
    except MemoryError:
        sys.exit("Error: out of memory. Use fewer jobs, fewer measures or smaller images.")
    except SystemExit as stop:
        if stop.code == 130:
            print("Interrupted. The same command resumes a run.", file=sys.stderr)
        raise
