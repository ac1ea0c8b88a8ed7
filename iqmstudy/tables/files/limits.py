"""How large a table may be."""

from pathlib import Path

from iqmstudy.base.errors import IqmError

MOST_BYTES = 4 * 10**9
MOST_ROWS = 50_000_000
MOST_COLUMNS = 100_000
MOST_UNPACKED_BYTES = 10**9
MOST_EXPANSION = 100  # a sheet of numbers unpacks to about ten times its size


def check_size(file: Path, count: int, most: int, unit: str) -> None:
    if count > most:
        raise IqmError(
            f"{file} is too large: a table may have up to {most:,} {unit}. Split it, or read it "
            "yourself and pass the DataFrame."
        )


def check_filling(file: Path, cells: int, written: int) -> None:
    """A few far-flung cells would make a small file into a huge table."""
    if cells > 2_000_000 and cells > 50 * written:
        raise IqmError(
            f"{file} spreads {written:,} cells over an area of {cells:,} cells. Delete the stray "
            "cells or columns far from the table."
        )
