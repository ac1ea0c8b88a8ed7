"""Fill the generated parts of the manual, which lie between <!-- name --> and <!-- end -->.

python -m docs.generate agreement measures images
python -m docs.generate statistics=RATED     (a folder of evaluations; the trials take ten minutes)
python -m docs.generate validation=DATA      (a folder with reference-values/ and rated/;
                                              it needs VMAF's models too)
python -m docs.generate reproduction=OUT     (a folder that `iqmstudy reproduce` wrote)
"""

import inspect
import re
import sys
from pathlib import Path

import pandas as pd

import iqmstudy as iqm
from iqmstudy.analysis.opinion import evidence, people
from iqmstudy.base.options import as_text
from iqmstudy.catalogue.measures import LISTED
from iqmstudy.measures.selection import every_measure, select_one
from iqmstudy.measures.sets import SETS
from iqmstudy.report.cells import Layout
from iqmstudy.report.tables import to_markdown
from tests import authors
from tests.analysis import (
    error_rates,
    resampled_designs,
    resampled_methods,
    resampled_ratings,
    resampled_studies,
    simulated_methods,
    simulations,
)

FOLDER = Path(__file__).parent


def _measure_row(measure):
    return {
        "symbol": measure.symbol,
        "name": measure.name,
        "formula": measure.formula,
        "range": "{:g} to {:g}".format(*measure.bounds).replace("inf", "∞"),
        "better": measure.better,
        "identical": "varies" if measure.identical is None else f"{measure.identical:.3g}",
        "colour": measure.colour,
        "min. side": measure.smallest_side({}),
        "exact": measure.exact,
    }


def _measure_notes(measure):
    options = ", ".join(f"`{name}={as_text(value)}`" for name, value in measure.defaults.items())
    parts = [
        " ".join((inspect.getdoc(measure.function) or "").split()).replace("*", r"\*"),
        options and f"Options: {options}.",
        measure.maps and f"Maps: {', '.join(measure.maps)}.",
    ]
    return f"- **{measure.symbol}.** {' '.join(filter(None, parts))}\n" if any(parts) else ""


def measures():
    built_in, text = [measure for measure in every_measure().values() if measure.built_in], ""
    for family in dict.fromkeys(measure.family for measure in built_in):
        group = [measure for measure in built_in if measure.family == family]
        text += f"## {family[0].upper()}{family[1:]}\n\n"
        text += to_markdown(pd.DataFrame(map(_measure_row, group))) + "\n"
        text += "".join(map(_measure_notes, group)) + "\n"
    sources, fitted = {}, {}
    for measure in built_in:
        known = LISTED[measure.symbol]
        doubt = "" if known.fit_confirmed else " (not confirmed)"
        if known.fitted_to or doubt:
            databases = ", ".join(known.fitted_to) or "unknown"
            fitted.setdefault(databases + doubt, []).append(measure.symbol)
        sources.setdefault(measure.citation, []).append(measure.symbol)
    sets = [name for name in SETS if name != "all"]
    names = [name for name, row in iqm.list_distortions().iterrows() if row["description"]]
    return {
        "sets": "".join(f"- `{name}`: {', '.join(SETS[name])}.\n" for name in sets),
        "fitted": to_markdown(
            pd.DataFrame({"measures": map(", ".join, fitted.values()), "fitted to": list(fitted)})
        ),
        "families": text.rstrip() + "\n",
        "distortions": to_markdown(iqm.list_distortions().loc[names].reset_index()),
        "sources": "".join(f"- {', '.join(found)}: {paper}\n" for paper, found in sources.items()),
    }


def images():
    kinds = {}
    for measure in (measure for measure in every_measure().values() if measure.built_in):
        kind = "pixels" if measure.pixelwise else "windows" if measure.in_region else "none"
        kinds.setdefault(kind, []).append(measure.symbol)
    return {kind: f"{', '.join(symbols)}.\n" for kind, symbols in kinds.items()}


def _beside(published, results):
    ours = iqm.agreement(results.scores, None).set_index("measure")["srocc"]
    table = pd.DataFrame({"published": pd.Series(published), "here": ours}).rename_axis("measure")
    table["difference"] = table["here"] - table["published"]
    return to_markdown(table.loc[list(published)].map("{:z.4f}".format).reset_index())


def _label(key):
    return select_one(authors.spec_of(key)).label


def _recent_values(folder):
    cases = [(authors.portable_pair(r.image), r) for r in authors.PORTABLE_RECENT.itertuples()]
    for row in authors.read_values(folder / "official-recent.csv").itertuples():
        cases.append(([folder / "images" / name for name in (row.reference, row.distorted)], row))
    found = {}
    for pair, row in cases:
        if authors.is_score(row.measure):
            ours = iqm.score(*pair, authors.spec_of(row.measure))
            found.setdefault(row.measure, []).append((float(row.value), ours))
    relative, absolute = [], []
    for key, values in found.items():
        gaps = [(abs(ours - theirs), abs(theirs)) for theirs, ours in values if ours != theirs]
        shown = {"official": f"{values[0][0]:.8g}", "here": f"{values[0][1]:.8g}"}
        shown["values"] = len(values)
        if key in authors.EXCEPTIONS:
            largest = {"largest difference": f"{max(gaps)[0]:.4f}"}
            against = {"measure": _label(key), "against": authors.EXCEPTIONS[key]}
            absolute.append(against | shown | largest)
        else:
            largest = {"largest relative error": f"{max(gap / size for gap, size in gaps):.0e}"}
            relative.append({"measure": _label(key)} | shown | largest)
    return {
        "recent": to_markdown(pd.DataFrame(relative)),
        "exceptions": to_markdown(pd.DataFrame(absolute)),
    }


def validation(data):
    folder, rated, errors = Path(data, "reference-values"), Path(data, "rated"), {}
    for row in authors.read_values(folder / "official.csv").itertuples():
        if len(row.value) > 12:  # the others are rounded, and would show only that
            pair = folder / "images" / row.reference, folder / "images" / row.distorted
            ours = iqm.score(*pair, authors.spec_of(row.measure))
            error = abs(ours - float(row.value)) / (abs(float(row.value)) or 1)
            errors.setdefault(_label(row.measure), []).append(error)
    first = {}
    for row in authors.PORTABLE.itertuples():
        ours = iqm.score(*authors.portable_pair(row.image), authors.spec_of(row.measure))
        label = _label(row.measure)
        errors[label].append(abs(ours / float(row.value) - 1))
        first.setdefault(label, {"authors": f"{float(row.value):.9g}", "here": f"{ours:.9g}"})
    rows = [
        {"measure": key}
        | first.get(key, {})
        | {"values": len(found), "largest relative error": f"{max(found):.0e}"}
        for key, found in errors.items()
    ]
    a57, live = (
        authors.DUMIC_A57 | {"CW-SSIM": 0.33148},
        authors.LARSON_LIVE_JPEG | {"NQM": 0.957, "MAD": 0.949},
    )
    return {
        "values": to_markdown(pd.DataFrame(rows)),
        **_recent_values(folder),
        "a57": _beside(a57, iqm.evaluate(rated / "a57", list(a57))),
        "live": _beside(live, iqm.evaluate(rated / "live", list(live), luma="full")),
        "tid2013": _beside(authors.TID2013, iqm.evaluate(rated / "tid2013", list(authors.TID2013))),
    }


def agreement():
    rows = []
    for kind in [*evidence.rated_kinds(), evidence.EVERY_KIND]:
        ranked = iqm.measured_agreement(kind).set_index("measure")
        srocc, best = ranked["srocc"].map("{:.3f}".format), people.leader(ranked)
        if kind == evidence.EVERY_KIND:
            tied, source = "", f"at worst {best['worst_srocc']:.3f}, on {best['worst_distortion']}"
        else:
            tied = str(ranked["tied_with_best"].sum())
            source = "; ".join(evidence.sources_of(evidence.evidence_on(kind)))
        name = f"{best.name} ({best['note']})" if best["note"] else best.name
        rows.append((kind, name, srocc[best.name], tied, srocc["PSNR"], srocc["SSIM"], source))
    columns = ["distortion", "best", "SROCC", "tied", "PSNR", "SSIM", "evidence"]
    return {"best": to_markdown(pd.DataFrame(rows, columns=columns))}


def reproduction(out):
    tables = {path.stem: pd.read_csv(path) for path in Path(out, "tables").glob("*.csv")}
    own = tables["detectors"]
    psnr = own.groupby("scheme")["psnr"].agg(lambda dB: f"{dB.max():.0f} to {dB.min():.0f}")
    pooled = tables["steganalysis"].head(1).assign(scheme="pooled")
    marks = pd.concat([own[own["strength"].isna()], pooled])
    marks["PSNR (dB)"] = marks["scheme"].map(psnr)
    shown = ["scheme", "PSNR (dB)", "accuracy", "ci_low", "ci_high", "detected", "false_alarms"]
    tables["watermarks"] = marks[shown]
    layout = Layout(decimals=2, p_values=["p", "p_without_first", "p by range", "p by ranks"])
    return {name: to_markdown(table, layout) for name, table in tables.items()}


def statistics(evaluations):
    rates = [*resampled_studies.rates(1000), *resampled_ratings.rates(1000, evaluations)]
    rates += resampled_designs.rates(420)
    for trials in (resampled_methods, simulations, simulated_methods):
        rates += trials.rates(1000)
    leading, others = map(to_markdown, error_rates.tables(rates))
    return {"leading": leading, "rates": others}


def filled(name, *arguments):
    parts = globals()[name](*arguments)
    return re.sub(
        r"<!-- (\w+) -->\n.*?<!-- end -->",
        lambda found: f"<!-- {found[1]} -->\n\n{parts[found[1]]}\n<!-- end -->",
        (FOLDER / f"{name}.md").read_text("utf-8"),
        flags=re.DOTALL,
    )


if __name__ == "__main__":
    for request in sys.argv[1:]:
        page, *given = request.split("=", 1)
        (FOLDER / f"{page}.md").write_text(filled(page, *given), "utf-8")
