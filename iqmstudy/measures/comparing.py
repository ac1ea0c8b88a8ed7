"""Scoring one pair of images."""

from typing import TYPE_CHECKING, Any

import numpy as np

from iqmstudy.base.errors import IqmError, NotApplicable, warn
from iqmstudy.base.names import choose
from iqmstudy.base.parameters import SCORING, documented
from iqmstudy.catalogue.luma import Luma
from iqmstudy.images.ranges import DataRange
from iqmstudy.images.reading import ImageLike
from iqmstudy.images.settings import Background, Reading
from iqmstudy.measures.declaration import Measure, open_pair, region_of
from iqmstudy.measures.selection import NO_SCORE, every_measure, named, score_all, select
from iqmstudy.measures.sets import SETS
from iqmstudy.tables.schema.attrs import with_details

if TYPE_CHECKING:
    import pandas as pd


@documented(SCORING)
def compare(
    reference: ImageLike,
    distorted: ImageLike,
    measures: Any = "avcibas",
    data_range: DataRange | None = None,
    *,
    luma: Luma | None = None,
    mask: ImageLike | None = None,
    clip: bool = False,
    crop: int = 0,
    trim: bool = False,
    background: Background | None = None,
) -> "pd.Series":
    """Score a distorted image against its reference.

    Parameters
    ----------
    mask
        Score only where this image or array is not zero. docs/images.md has the rules.

    Returns
    -------
    Series
        The score of each measure. A measure that does not apply gets NaN, with a warning, and its
        reason is in `attrs["reasons"]`. The options that were used are in `attrs["measures"]`.

    Raises
    ------
    IqmError
        If an image cannot be read, the two do not match, or no measure applies.

    Examples
    --------
    >>> scores = iqm.compare("reference.png", "distorted.png", "PSNR,SSIM:downsample=true")
    >>> list(scores.index)
    ['PSNR', 'SSIM:downsample=true']
    """
    import pandas as pd

    selection = select(measures, luma)
    reading = Reading(data_range, clip, crop, trim=trim, background=background)
    pair = open_pair(reference, distorted, reading, selection)
    outcomes = score_all(pair, selection, region_of(pair, mask, reading), cores=None)
    reasons = {label: why for label, why in outcomes.items() if isinstance(why, str)}
    if reasons:
        message = NO_SCORE(image=pair.distorted.name, reasons=reasons)
        if len(reasons) == len(selection):
            raise NotApplicable(message)
        warn(message)
    labels = [selected.label for selected in selection]
    values = [np.nan if label in reasons else outcomes[label] for label in labels]
    scores = pd.Series(values, index=pd.Index(labels, name="measure"), name="score")
    described = {selected.label: selected.description() for selected in selection}
    return with_details(scores, reasons=reasons, measures=described)


@documented(SCORING)
def score(
    reference: ImageLike,
    distorted: ImageLike,
    measure: str | Measure,
    *,
    data_range: DataRange | None = None,
    **options: Any,
) -> float:
    """Return the score of a distorted image by one measure.

    Parameters
    ----------
    measure
        Its symbol, with any options after a colon, or a measure of your own.
    **options
        The measure's options; and `luma`, `mask`, `clip`, `crop`, `trim` and `background`, as in
        `compare`. If the measure has an option with one of these names, other than `luma`, the
        value goes to the measure.

    Returns
    -------
    float
        The score. Where the measure has none for these images, `NotApplicable` is raised.

    Examples
    --------
    >>> iqm.score("reference.png", "reference.png", "SSIM", downsample=True, crop=4)
    1.0
    """
    found, written = named(measure)
    reading, mask = found.take_reading(data_range, options)
    selected = found.with_options(written | options)
    return selected.score_images(reference, distorted, reading, mask)


@documented(SCORING)
def quality_map(
    reference: ImageLike,
    distorted: ImageLike,
    measure: str | Measure,
    kind: str | None = None,
    *,
    data_range: DataRange | None = None,
    **options: Any,
) -> np.ndarray:
    """Return the map of local values from which a measure computes its score.

    Parameters
    ----------
    measure
        Its symbol, with any options after a colon, or a measure of your own.
    kind
        One of the measure's maps, which `list_measures` names; by default the first.
    **options
        As for `score`, except `mask`.

    Returns
    -------
    ndarray
        The map, at the resolution at which the measure computes it.

    Examples
    --------
    >>> local = iqm.quality_map("reference.png", "distorted.png", "SSIM")
    >>> len(iqm.read_image("reference.png")) - len(local)  # the window is 11 pixels high
    10
    """
    found, written = named(measure)
    reading, mask = found.take_reading(data_range, options)
    if mask is not None:
        raise IqmError("A map covers the whole image, and takes no mask. Pass it to score instead.")
    selected = found.with_options(written | options)
    maps = selected.measure.maps
    if not maps:
        having = ", ".join(name for name, known in every_measure().items() if known.maps)
        raise IqmError(f"{selected.measure.symbol} has no map. These measures have one: {having}.")
    function = maps[choose("map", kind, maps) if kind else next(iter(maps))]
    pair = open_pair(reference, distorted, reading, [selected])
    try:
        return np.array(selected.apply(function, pair))
    except NotApplicable as reason:
        raise NotApplicable(f"{selected.label}: {reason}.") from None


def list_measures() -> "pd.DataFrame":
    """Return a table of all measures, including your own.

    Returns
    -------
    DataFrame
        A row for each symbol, with what `measure` declares and its `sets`, `options`, `maps` and
        use of a `mask`.

    Examples
    --------
    >>> iqm.list_measures().loc["SSIM", "better"]
    'higher'
    """
    import pandas as pd

    sets = {name: members for name, members in SETS.items() if name != "all"}
    rows = [
        {
            "symbol": symbol,
            "name": known.name,
            "family": known.family,
            "better": known.better,
            "identical": known.identical,
            "colour": known.colour,
            "min_size": known.smallest_side({}),
            "exact": known.exact,
            "version": known.version,
            "sets": ", ".join(
                name for name in sets if known.built_in and known.symbol in sets[name]
            ),
            "options": ", ".join(known.defaults),
            "maps": ", ".join(known.maps),
            "mask": known.takes_mask,
            "citation": known.citation,
        }
        for symbol, known in every_measure().items()
    ]
    return pd.DataFrame(rows).set_index("symbol")
