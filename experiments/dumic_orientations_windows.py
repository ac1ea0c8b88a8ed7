"""IQM2's correlation with human ratings, for each number of orientations and window size."""

import sys

import iqmstudy as iqm

settings = [(k, size) for k in (1, 2, 4, 6) for size in (3, 5, 7, 9, 11)]
measures = [f"IQM2:orientations={k}:window={size}" for k, size in settings]
out, tables = "iqmstudy-dumic_orientations_windows", {}
for number, ratings in enumerate(sys.argv[1:] or ["live-jpeg"], 1):
    tables[ratings] = iqm.evaluate(ratings, measures, f"{out}/{number}").tables["agreement"]

means = iqm.mean_agreement(tables)
means[["orientations", "window"]] = settings
table = means.pivot(index="window", columns="orientations", values="weighted_srocc")
iqm.export_table(table, f"{out}/table3.csv")
print(table)
