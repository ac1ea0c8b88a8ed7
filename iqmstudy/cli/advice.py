"""How `measures --for` prints what the shipped figures say."""

import textwrap

import pandas as pd

from iqmstudy.analysis.opinion import evidence
from iqmstudy.base.names import listing
from iqmstudy.catalogue.measures import LISTED
from iqmstudy.catalogue.spellings import spelled
from iqmstudy.cli import printing

_FAMILIAR = ["PSNR", "SSIM"]
_ORDER = "The column 'order' shows how often a measure ranks two versions of a photograph"
_ALL_ROUNDERS = 5
_FEWEST_SHOWN, _MOST_SHOWN = 3, 10


def print_advice(distortion: str, style: str) -> None:
    rows = evidence.evidence_on(distortion)
    wants_all = evidence.kind_of(distortion) == evidence.EVERY_KIND
    if style != "table":
        printing.records(evidence.measured_agreement(distortion), style)
    elif len(rows) and not wants_all:
        _print_kind(distortion, rows)
    else:
        if not wants_all:
            rated = listing([*evidence.rated_kinds(), *evidence.BORROWED], 30)
            _say(f"We have no ratings of '{distortion}'. We have ratings of {rated}.")
        _print_all_rounders()


def _print_kind(distortion: str, rows: pd.DataFrame) -> None:
    if lender := evidence.lender_of(distortion):
        _say(f"We have no ratings of {spelled(distortion)}, so we use those of {spelled(lender)}.")
    ranked = evidence.combined(rows).set_index("measure")
    kind = spelled(ranked["distortion"].iloc[0])
    print(f"Spearman correlation (SROCC) of {len(ranked)} measures with human ratings of {kind}:")
    print(*(f"  {source}" for source in evidence.sources_of(rows)), sep="\n")
    if ranked["n"].max() < evidence.FEWEST_TO_RANK:
        _say("There are too few rated images to rank the measures.")
        _print_all_rounders()
        return
    tied = list(ranked.index[ranked["tied_with_best"].fillna(False)])
    leaders = ranked.index[: _FEWEST_SHOWN if tied else _MOST_SHOWN]
    shown = _with_figures(ranked, [*leaders, *tied[:_MOST_SHOWN]])
    ends = zip(shown["srocc_low"], shown["srocc_high"], strict=True)
    intervals = [f"{low:.2f} to {high:.2f}" for low, high in ends]
    _print_rows(shown, "95% CI", intervals)
    several = rows["database"].nunique() > 1
    if tied:
        _say(f"These measures are not significantly worse than any other: {listing(tied, 30)}.")
    else:
        _say("The differences between the measures were not tested.")
    mean = " All figures are means over the databases." if several else ""
    _say(f"{_ORDER} as observers do, when one of them has this distortion.{mean}")
    _print_credits(list(rows["database"]))


def _print_all_rounders() -> None:
    ranked = evidence.all_rounders().set_index("measure")
    kinds, rows = evidence.rated_kinds(every_measure=True), evidence.evidence_across_kinds()
    print(
        f"The best general-purpose measures, by their mean SROCC on {len(kinds)} distortion types:"
    )
    print(*(f"  {source}" for source in evidence.sources_of(rows)), sep="\n")
    shown = _with_figures(ranked, list(ranked.index[:_ALL_ROUNDERS]))
    worst = zip(shown["worst_srocc"], shown["worst_distortion"], strict=True)
    _print_rows(shown, "worst case", [f"{srocc:.2f} {kind}" for srocc, kind in worst])
    _say(
        f"{_ORDER} as observers do. These figures need not hold for other distortions, "
        "or for restored images."
    )
    _print_credits(list(rows["database"]))


def _with_figures(ranked: pd.DataFrame, leaders: list[str]) -> pd.DataFrame:
    ranked = ranked[[not evidence.is_internal(LISTED[symbol]) for symbol in ranked.index]]
    places = ranked["srocc"].rank(method="min", ascending=False).astype(int)
    return ranked.assign(place=places)[ranked.index.isin([*leaders, *_FAMILIAR])]


def _print_rows(shown: pd.DataFrame, title: str, texts: list[str]) -> None:
    marks = {evidence.TUNED: "*", evidence.POSSIBLY_TUNED: "?", evidence.ON_LUMA: " on luma"}
    labels = [
        str(symbol) + "".join(mark for kind, mark in marks.items() if kind.among(note))
        for symbol, note in shown["note"].items()
    ]
    first, last = (max(map(len, column)) for column in (["measure", *labels], [title, *texts]))
    room = printing.WIDTH - first - last - 27
    print(f"\nplace  {'measure':{first}}  {'name':{room}}   SROCC  {title:{last}}   order")
    for (symbol, row), label, text in zip(shown.iterrows(), labels, texts, strict=True):
        name = textwrap.shorten(LISTED[str(symbol)].name, room, placeholder="...")
        print(
            f"{row['place']:5}  {label:{first}}  {name:{room}}  {row['srocc']:6.3f}  "
            f"{text:{last}}  {row['same_order']:6.1%}"
        )
    print()
    if evidence.TUNED.among(shown["note"]):
        print("* This measure was tuned on some of these ratings, which favours it.")
    if evidence.POSSIBLY_TUNED.among(shown["note"]):
        print("? This measure may have been tuned on these ratings.")


def _print_credits(databases: list[str]) -> None:
    credits = dict.fromkeys(evidence.CREDITS[database] for database in databases)
    _say(f"Ratings: {' '.join(credits)}")


def _say(text: str) -> None:
    print(printing.wrapped(text))
