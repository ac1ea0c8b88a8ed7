"""Each measure's correlation with human ratings for each image, within and across coders.

The second needs ratings with several distortions and a column `level`, such as CSIQ or TID2013.
"""

import sys

import iqmstudy as iqm

ratings = sys.argv[1] if sys.argv[1:] else "live-jpeg"
results = iqm.evaluate(ratings, "eskicioglu", "iqmstudy-eskicioglu_correlations")
table = results.tables["coder_correlations"]
print(table.pivot_table("r", "measure", ["scope", "group"], aggfunc="median", sort=False))
