"""Detect four kinds of watermark without the original."""

import sys

import iqmstudy as iqm

images = sys.argv[1] if sys.argv[1:] else "sample"
found = iqm.steganalysis(images, "iqmstudy-avcibas_steganalysis")
print("A detector for each scheme:", found.by_scheme.round(3).to_string(index=False), sep="\n")
print("One detector for all:", found.accuracy.head(1).round(3).to_string(index=False), sep="\n")
