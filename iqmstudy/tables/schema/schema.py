"""What a table's columns mean, as one frozen value. `inference` makes it, and analyses read it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from iqmstudy.catalogue.luma import Luma
from iqmstudy.catalogue.measures import CATALOGUE, Known, recorded

RUN_FORMAT = "iqmstudy run", 1  # the name and the newest version of run.json


class Recorded(NamedTuple):
    """What a run's record says of one of its measures."""

    known: Known
    luma: Luma | None
    version: Any


class Levels(NamedTuple):
    """The categories of a categorical column, which a CSV file cannot hold."""

    values: list[Any]
    ordered: bool


class _Frozen:
    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if isinstance(value, list):
                object.__setattr__(self, name, tuple(value))


@dataclass(frozen=True)
class Given(_Frozen):
    """What the caller or a run's record says of a table. It overrules names and values."""

    renamed: Mapping[str, str] = field(default_factory=dict)
    """A column takes the name of the role that it is given. These are the old names and the new."""
    measures: Sequence[str] = ()
    labels: Sequence[str] = ()
    """They describe the image or what was done to it, even if they hold numbers."""
    design_factors: Sequence[str] = ()
    """The factors that a study's lists made, or that the caller named."""
    covariates: Sequence[str] = ()
    """Numbers that describe the image, and are neither measures nor factors."""
    votes: Sequence[str] = ()
    unused: Sequence[str] = ()
    """Columns that had to give up their name to one that was given that role."""
    keys: Sequence[str] = ()
    """The columns that identified the rows of a long table, or that were a DataFrame's index."""
    directions: Mapping[str, str] = field(default_factory=dict)
    bare_direction: str = ""
    """One given for no column: that of the ratings, or without them of the unknown measures."""
    from_run: bool = False
    recorded: Mapping[str, Recorded] = field(default_factory=dict)
    parameters: Mapping[str, str] = field(default_factory=dict)
    """What each distortion calls its parameter."""
    match: Mapping[str, Any] = field(default_factory=dict)
    """The measure, targets and tolerances of a study whose distortions were matched by score."""

    @classmethod
    def of_record(cls, record: Mapping[str, Any]) -> "Given":
        """From run.json. Under `stated` is what the user said of a ready-made table's columns."""
        measures, study, stated = record["measures"], record["study"], record.get("stated", {})
        return cls(
            measures=list(stated.get("measures", ())),
            design_factors=list(study.get("design_factors", ())),
            covariates=list(study.get("covariates", ())),
            directions={label: m["better"] for label, m in measures.items()}
            | stated.get("better", {}),
            from_run=True,
            recorded={
                label: Recorded(recorded(m), m["luma"], m["version"])
                for label, m in measures.items()
            },
            parameters=record.get("parameters", {}),
            match=study.get("match") or {},
        )

    def __or__(self, later: "Given") -> "Given":
        """Both together. Where they differ, the later word holds."""
        merged: dict[str, Any] = {}
        for name, new in vars(later).items():
            old = getattr(self, name)
            if isinstance(new, Mapping):
                merged[name] = {**old, **new}
            elif isinstance(new, str | bool):
                merged[name] = new or old
            else:
                merged[name] = list(dict.fromkeys([*old, *new]))
        return Given(**merged)

    @property
    def roles(self) -> list[str]:
        return list(self.renamed.values())

    @property
    def set_aside(self) -> set[str]:
        """The columns that are neither measures nor in want of a role."""
        return {*self.labels, *self.design_factors, *self.covariates, *self.unused}

    def old_name(self, column: str) -> str:
        return next((old for old, new in self.renamed.items() if new == column), column)

    def declares(self, column: str) -> bool:
        """Whether a run's record, the caller or a user's `@measure` calls the column a measure."""
        is_own = CATALOGUE.is_own(column.partition(":")[0])
        return is_own or column in self.recorded or column in self.measures


@dataclass(frozen=True)
class Schema(_Frozen):
    given: Given = field(default_factory=Given)
    columns: Sequence[str] = ()
    """Those that the rest was inferred from; none until it has been."""
    rated: bool = False
    """Whether ratings were needed, so that a column `score` is one and not a measure."""
    roles: Mapping[str, str] = field(default_factory=dict)
    """For each role that was found, the column that the table had for it."""
    measures: Sequence[str] = ()
    design_factors: Sequence[str] = ()
    """The factors besides level and image_class: recorded, stated, or inferred from the columns."""
    covariates: Sequence[str] = ()
    """The numbers that describe each image: recorded, stated, or inferred from the columns."""
    known: Mapping[str, Known] = field(default_factory=dict)
    directions: Mapping[str, str] = field(default_factory=dict)
    levels: Mapping[str, Levels] = field(default_factory=dict)
    notes: Sequence[str] = ()
    """What was understood or assumed, in sentences for the top of a report."""

    def covers(self, columns: Sequence[str], *, rated: bool = False) -> bool:
        return bool(self.columns) and self.rated >= rated and set(self.columns) >= set(columns)

    def luma(self, measure: str) -> Luma | None:
        return self.given.recorded[measure].luma if measure in self.given.recorded else None

    def version(self, measure: str) -> Any:
        return self.given.recorded[measure].version if measure in self.given.recorded else None

    def to_json(self) -> dict[str, Any]:
        """What `json.dumps` takes. It writes the named tuples as lists."""
        return vars(self) | {"given": dict(vars(self.given))}

    @classmethod
    def from_json(cls, content: Mapping[str, Any]) -> "Schema":
        records = {
            label: Recorded(_known(known), luma, version)
            for label, (known, luma, version) in content["given"]["recorded"].items()
        }
        typed: dict[str, Any] = {
            "given": Given(**content["given"] | {"recorded": records}),
            "known": {name: _known(known) for name, known in content["known"].items()},
            "levels": {name: Levels(*levels) for name, levels in content["levels"].items()},
        }
        # Release 0.3 stored only the factors that were given.
        return cls(**{"design_factors": typed["given"].design_factors, **content, **typed})

    @classmethod
    def from_release2(cls, attrs: Mapping[str, Any], orders: Mapping[str, list[str]]) -> "Schema":
        """Read the analysis.json of release 0.2, which kept every level as text."""
        stated, understood = attrs.get("stated", {}), attrs.get("understood", {})
        luma, version = attrs.get("luma", {}), attrs.get("version", {})
        records = {
            label: Recorded(_known(known), luma.get(label), version.get(label))
            for label, known in attrs.get("known", {}).items()
        }
        given = Given(
            **{key: stated[key] for key in ("renamed", "measures", "labels") if key in stated},
            unused=stated.get("unused", ()),
            keys=attrs.get("not_measures", ()),
            directions=attrs.get("better", {}) | stated.get("better", {}),
            from_run="known" in attrs,
            recorded=records,
            parameters=attrs.get("parameters", {}),
        )
        levels = {name: Levels(order, True) for name, order in orders.items()}
        return cls(given, levels=levels, notes=understood.get("notes", ()))


def _known(fields: Sequence[Any]) -> Known:
    known = Known(*fields)
    return known._replace(fitted_to=tuple(known.fitted_to))
