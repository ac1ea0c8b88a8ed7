"""The command line: parse, call, print."""

import atexit
import gc
import io
import sys

from iqmstudy.base.errors import IqmError


def main() -> None:
    from iqmstudy.base.heap import collect_less_often, keep_heap

    collect_less_often()
    atexit.register(gc.freeze)  # spares the last search for garbage, through every module
    from iqmstudy.cli import printing
    from iqmstudy.cli.app import app

    keep_heap()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    printing.show_warnings_plainly()
    try:
        app(prog_name="iqmstudy")
    except (IqmError, OSError) as error:
        sys.exit(f"Error: {error}")
    except MemoryError:
        sys.exit("Error: out of memory. Use fewer jobs, fewer measures or smaller images.")
    except SystemExit as stop:
        if stop.code == 130:
            print("Interrupted. The same command resumes a run.", file=sys.stderr)
        raise
