"""Every measure's name, family and direction.

measures.csv lists the built-in ones, in the order of every list. A test holds it to their
declarations. A question mark at the end of `fitted_to` says that it is not confirmed.
"""

import csv
import re
from importlib import resources
from typing import Any, Literal, NamedTuple, cast

from iqmstudy.base.registry import Registry

Better = Literal["lower", "higher", "closer"]


class Known(NamedTuple):
    symbol: str
    name: str
    family: str
    better: Better
    exact: bool = True
    module: str = ""
    """Where in `iqmstudy.measures` it is declared; empty for a user's own."""
    release: int = 0
    """The first release that had it."""
    fitted_to: tuple[str, ...] = ()
    """The rated databases on which its authors are thought to have chosen its constants."""
    fit_confirmed: bool = True
    """False where that list, even if it is empty, could not be checked against the paper."""
    unit: str = ""
    """Of its scores, where no option and no scale of the samples changes it."""


def _listed() -> list[Known]:
    text = (resources.files(__package__) / "measures.csv").read_text(encoding="utf-8")
    return [
        Known(
            row["symbol"],
            row["name"],
            row["family"],
            cast(Better, row["better"]),
            row["exact"] == "yes",
            row["module"],
            int(row["release"]),
            tuple(filter(None, row["fitted_to"].removesuffix("?").split(";"))),
            not row["fitted_to"].endswith("?"),
            unit=row["unit"],
        )
        for row in csv.DictReader(text.splitlines())
    ]


LISTED = {known.symbol: known for known in _listed()}

_SETS_AND_COLUMNS_OF_RELEASE_1 = (
    "avcibas eskicioglu modern all image image_class distortion level parameter bpp "
    "reference distorted mos dmos std observers ci_low ci_high"
)
RESERVED = (
    *(known.symbol for known in LISTED.values() if known.release == 1),
    *_SETS_AND_COLUMNS_OF_RELEASE_1.split(),
)

CATALOGUE: Registry[Known] = Registry("measure", RESERVED)
for _known in LISTED.values():
    CATALOGUE.add(_known.symbol, _known, built_in=True)


def is_negated(label: str) -> bool:
    """Tell whether a label starts with a minus sign, which a comparison of names would overlook."""
    return bool(re.match(r"[\s(\[_]*[-−–—－]", label))


def look_up(label: str) -> Known | None:
    """The measure behind a column's label, such as `SSIM:downsample=true`."""
    if is_negated(label):
        return None
    return CATALOGUE.get(label.partition(":")[0].replace("1/3", "cbrt"))


def recorded(description: dict[str, Any]) -> Known:
    """Read a measure from run.json. In release 0.1, a built-in name meant a built-in measure."""
    listed = LISTED.get(description["symbol"])
    if listed and description.get("built_in", listed.release == 1):
        return listed
    return Known(*(description[key] for key in ("symbol", "name", "family", "better", "exact")))
