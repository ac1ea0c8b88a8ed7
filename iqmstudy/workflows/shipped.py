"""The scores that come with the package: its own output on the stand-in photographs."""

from pathlib import Path

from iqmstudy.base.names import choose
from iqmstudy.study.folder import Run
from iqmstudy.workflows.results import Results

SHIPPED = Path(__file__).parents[1] / "datasets" / "standin_scores"
PARTS = ("study", "steganalysis")


def load_shipped(name: str = "study") -> Results:
    """Open scores that iqmstudy computed on the 30 `standin` photographs. Nothing is downloaded.

    Parameters
    ----------
    name
        "study" holds the paper's 26 measures under JPEG, SPIHT, blur and noise, and "steganalysis"
        holds them under the four watermarks.

    Returns
    -------
    Results
        These scores are ours, and not the paper's own.

    Examples
    --------
    >>> scores = iqm.load_shipped().scores
    >>> len(scores), scores["image"].nunique()
    (480, 30)
    """
    run = Run.open(SHIPPED / choose("shipped run", name, PARTS))
    return Results(run.scores, run.reasons, run.record)
