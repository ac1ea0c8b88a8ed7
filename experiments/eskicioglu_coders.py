"""One grey image under two wavelet coders and JPEG: Table I, error histograms and Hosaka plots."""

import sys

import numpy as np
import pandas as pd

import iqmstudy as iqm

out = "iqmstudy-eskicioglu_coders"
image = iqm.read_image(sys.argv[1]) if sys.argv[1:] else iqm.sample_images()["scenes/chelsea"]
if image.ndim == 3:
    image = (image @ np.array([0.299, 0.587, 0.114])).astype(image.dtype)
print(f"Spatial frequency: {iqm.spatial_frequency(image):.2f}")

coded = {f"jpeg quality {q}": iqm.distort(image, "jpeg", q) for q in (50, 20, 5)}
for coder in ("jpeg2000", "spiht"):
    coded |= {f"{coder} {ratio}:1": iqm.distort(image, coder, 8 / ratio) for ratio in (10, 30, 69)}

scores = pd.DataFrame({name: iqm.compare(image, y, "eskicioglu") for name, y in coded.items()})
iqm.export_table(scores, f"{out}/scores.csv")
histograms = {name: iqm.error_histogram(image, y) for name, y in coded.items()}
iqm.plot.error_histogram(histograms).savefig(f"{out}/histograms.png")
iqm.plot.hosaka({name: iqm.hosaka(image, y) for name, y in coded.items()}).savefig(
    f"{out}/hosaka.png"
)
print(scores.loc["NMSE-HVS"])
