"""What a study is: its images, distortions, levels, measures, factors and seed."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Annotated, Any

from annotated_types import Interval

from iqmstudy.base.errors import IqmError
from iqmstudy.base.names import choose, fold, split_list
from iqmstudy.base.options import Count, Seed, as_list, check_value
from iqmstudy.base.parameters import SCORING, documented
from iqmstudy.catalogue.luma import Luma
from iqmstudy.images.ranges import DataRange
from iqmstudy.images.settings import Background, Reading
from iqmstudy.measures.declaration import Selected
from iqmstudy.measures.selection import select
from iqmstudy.study.match import Match
from iqmstudy.study.series import Series, every_series
from iqmstudy.tables.columns import DESIGN_COLUMNS
from iqmstudy.tables.schema.design import SCALE

REPLICATE = "replicate"

_Scales = list[Annotated[float, Interval(gt=0, le=1)]]


@documented(SCORING)
@dataclass(frozen=True)
class Description:
    """A study, which distorts images and scores them by several measures.

    By default it is the study of Avcibas et al. (2002), plus JPEG 2000, on the built-in sample.

    Parameters
    ----------
    distortions
        Names, or a dict from a name to its levels. In place of levels, None takes the defaults.
        A coder may take target rates, as `{"rates": [1, 0.5]}`, or another coder's rates, as
        `{"rates": "jpeg", "by": "image"}` or by "class". If you give only the other coder's name, a
        coder whose level is a rate is matched by class, and any other coder by image. In a list of
        names, levels follow an equals sign, as in "jpeg=90,50,10".

        Beside "levels" or "rates", a list for an option, or for a `{place}` in the name, makes a
        factor with a column of its own: `{"jpeg": {"levels": [90, 10], "subsampling": [444, 420]}}`
        or `{"noise+{filter}": {"filter": ["none", "median"]}}`. The study runs every combination of
        the lists. You can also give a list for each strength in a chain:
        `{"blur+noise": {"sigma": [1, 2], "variance": [50, 200]}}`.
    factors
        The factors of the ANOVA. Measures are ranked by the first. Those made by lists and by
        `scales` always take part. Name "distortion" to compare the distortions with each other.
    image_factors
        Further factors by name: a dict from image name to label, or a function of the image
        (floats on the 0..255 scale) that returns one. Numbers make a covariate, unless images
        share them and they are whole, or named in `factors`.
    seed
        The seed of random distortions, which also depend on the image and the strength.
    coders
        External coders (codecs) by name. Each is a dict of the arguments of `iqmstudy.coder`.
    crop
        Leave out this many pixels at each border of an image, before it is distorted.
    scales
        Sizes, up to 1, to which each reference is reduced before it is distorted. They make the
        factor `scale`.
    match
        A measure and its target scores, such as `{"PSNR": [35, 30]}`. For each image, the study
        searches for the strength at which each distortion reaches each target. `level` then
        numbers the targets from the mildest, `parameter` holds the strength that was found, and
        `distortion` is a within-image factor. A pair that misses its target gets a warning, and
        no scores by the other measures. `{"blur": {"bounds": [0.5, 8]}}` sets a range to search.
    replicates
        How many times each random distortion is applied, with independent seeds. The column
        `replicate` numbers them. Analyses average the replicates of an image, unless
        `replicate` is among the factors.

    Examples
    --------
    >>> study = iqm.Study("photos", "PSNR,SSIM", {"jpeg": [80, 40], "webp": "jpeg"})
    >>> study.run(jobs=1).scores.shape
    (36, 8)
    >>> design = {"jpeg": {"levels": [80, 40], "subsampling": [444, 420]}}
    >>> iqm.Study("photos", "PSNR", design).run(jobs=1).scores["subsampling"].unique().tolist()
    [444, 420]
    """

    images: Any = "sample"
    measures: Any = "avcibas"
    distortions: Any = None
    _: KW_ONLY
    factors: str | Sequence[str] | None = None
    image_factors: Mapping[str, Any] = field(default_factory=dict)
    seed: int = 0
    luma: Luma | None = None
    data_range: DataRange | None = None
    skip_unreadable: bool = False
    clip: bool = False
    coders: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    crop: int = 0
    background: Background | None = None
    scales: Sequence[float] | None = None
    match: Mapping[Any, Any] | str | None = None
    replicates: int = 1

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if isinstance(value, Iterator):  # it is read more than once
                object.__setattr__(self, name, list(value))
        object.__setattr__(self, "image_factors", _by_image(self.image_factors))
        object.__setattr__(self, "seed", check_value("The seed", Seed, self.seed))
        object.__setattr__(self, "replicates", check_value("replicates", Count, self.replicates))
        self._reading()
        check_value("coders", Mapping[str, Any], self.coders)
        taken = {fold(name) for name in (*DESIGN_COLUMNS, *(s.label for s in self._selection()))}
        if self.replicates > 1:
            self._check_replicates(taken)
            taken.add(REPLICATE)
        for name, rule in self.image_factors.items():
            if fold(name) in taken:
                raise IqmError(f"The factor '{name}' has the name of another column. Rename it.")
            if not (callable(rule) or isinstance(rule, Mapping)):
                raise IqmError(
                    f"The factor '{name}' must be a function of the image, or a dict by image "
                    f'name, as in {{"{name}": {{"a.png": "indoor", "b.png": "outdoor"}}}}.'
                )
        taken |= set(map(fold, (*self.image_factors, "measure")))
        for name in self._design_factors():
            if fold(name) in taken:
                raise _name_taken(name)
            taken.add(fold(name))
        self._factors()

    def _check_replicates(self, taken: set[str]) -> None:
        if REPLICATE in taken:
            raise IqmError("replicates makes the column replicate, so rename your measure.")
        if not any(one.recipe.is_random for one in self._series().values()):
            raise IqmError(
                "None of the distortions is random, so all replicates would be the same. Leave "
                'out replicates, or add a distortion such as "noise". Your own distortion is '
                "random if it takes the keyword rng, as in def grain(image, amount, *, rng)."
            )

    def _reading(self) -> Reading:
        return Reading(
            self.data_range, self.clip, self.crop, self.skip_unreadable, background=self.background
        )

    def _selection(self) -> list[Selected]:
        selection, match = select(self.measures, self.luma), self._match()
        is_absent = match and match.measure.label not in (one.label for one in selection)
        return [match.measure, *selection] if match and is_absent else selection

    def _match(self) -> Match | None:
        return None if self.match is None else Match.of(self.match, self.luma)

    def _factors(self) -> list[str] | None:
        if self.factors is None:
            return None
        valid = ["level", "image_class", "image", "distortion", "parameter", *self.image_factors]
        valid += [*self._design_factors(), *([REPLICATE] if self.replicates > 1 else [])]
        return [choose("factor", name, valid) for name in split_list(self.factors)]

    def _design_factors(self) -> list[str]:
        listed = dict.fromkeys(name for one in self._series().values() for name in one.cell)
        if SCALE in listed:
            raise _name_taken(SCALE)
        return [*listed, SCALE] if self._scales() else list(listed)

    def _scales(self) -> list[float]:
        if self.scales is None:
            return []
        scales = check_value("scales", _Scales, as_list(self.scales))
        if not scales or len(set(scales)) < len(scales):
            raise IqmError(
                "scales needs at least one size, and each of them only once, as in [1, 0.5]."
            )
        return scales

    def _series(self) -> dict[str, Series]:
        return every_series(self.distortions, self.coders, self._match())


def _by_image(factors: Any) -> dict[str, Any]:
    """A Series by image name serves as a dict, and a DataFrame as several."""
    if not (factors is None or hasattr(factors, "items")):
        raise IqmError(
            'image_factors takes a dict by name, as in {"activity": iqm.spatial_frequency}.'
        )
    rules = {} if factors is None else dict(factors.items())
    return {str(k): v.to_dict() if hasattr(v, "to_dict") else v for k, v in rules.items()}


def _name_taken(name: str) -> IqmError:
    return IqmError(
        f"The factor '{name}' has the name of another column. To give an option's list another "
        f'name, write it as a place in the key: "NAME:{name}={{other}}".'
    )
