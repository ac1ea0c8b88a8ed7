"""Detect three kinds of watermark without the original."""

import sys

import iqmstudy as iqm

images = sys.argv[1] if sys.argv[1:] else "sample"
print(iqm.steganalysis(images, "iqmstudy-avcibas_steganalysis").accuracy.to_string(index=False))
