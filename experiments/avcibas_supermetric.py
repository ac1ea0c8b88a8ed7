"""Regress subjective ratings on the paper's five measures, and search for a better subset."""

import sys

import iqmstudy as iqm

ratings = sys.argv[1] if sys.argv[1:] else "live-jpeg"
results = iqm.evaluate(ratings, "avcibas", "iqmstudy-avcibas_supermetric", search=True)
print(results.tables["table5"].to_string(index=False))
