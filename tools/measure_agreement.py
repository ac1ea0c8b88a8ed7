"""Make the table behind `iqm.measured_agreement()`.

python -m tools.measure_agreement A57_FOLDER WORK_FOLDER

LIVE's parts and VMAF's models are downloaded, or found through IQMSTUDY_DATA. The evaluations stay
in WORK_FOLDER, so that a second run scores only new measures.
"""

import sys
from pathlib import Path

import pandas as pd

import iqmstudy as iqm
from iqmstudy.analysis.opinion import people
from iqmstudy.catalogue.measures import LISTED

TABLE = Path(people.__file__).with_name("measured_agreement.csv")
HEADER = "# Correlations that iqmstudy computed, by python -m tools.measure_agreement.\n" + "".join(
    f"# Ratings: {credit}\n" for credit in people.CREDITS.values()
)


def rows_of(database: str, scores: pd.DataFrame) -> pd.DataFrame:
    rows = iqm.agreement(scores).assign(database=database)
    if rows["subset"].nunique() == 2:  # one distortion, which "all" repeats
        rows = rows[rows["subset"] != "all"]
    ours = set(iqm.list_distortions().index)
    kinds = rows["subset"].map(people.kind_of)
    rows["distortion"] = kinds.where(kinds.isin(ours), rows["subset"])
    fitted = [people.in_sample(LISTED[measure], database) for measure in rows["measure"]]
    rows["note"] = ["in sample" * bool(note) for note in fitted]
    rows.loc[rows["srocc"].isna(), "note"] = "no scores that vary"
    return rows[people.COLUMNS].astype({"references": "Int64"})


def main(a57: str, work: str) -> None:
    sources = [("LIVE", "live-jpeg", "live-jpeg"), ("LIVE", "live-blur", "live-blur")]
    parts = [
        rows_of(database, iqm.evaluate(source, list(LISTED), Path(work, name)).scores)
        for database, name, source in [*sources, ("A57", "a57", a57)]
    ]
    text = pd.concat(parts).to_csv(index=False, float_format="%.5f", lineterminator="\n")
    TABLE.write_text(HEADER + text, encoding="utf-8")


if __name__ == "__main__":
    main(*sys.argv[1:])
