"""R_F² and SSIM of a binary image as more and more of its pixels are flipped.

The paper does not say how it distorts pixels, but its equation 19 does. Flipping η% of them, drawn
with replacement, leaves a correlation of exp(-0.02η); and R_F² is that correlation where the image
is half black and half white. SSIM follows it too if the image has detail everywhere, as here.
"""

import numpy as np
import seaborn as sns

import iqmstudy as iqm


@iqm.distortion("flip", levels=[1, *range(10, 101, 10)])
def flip(image, percent, *, rng):
    drawn = rng.integers(image.size, size=round(image.size * percent / 100))
    flipped = np.bincount(drawn, minlength=image.size).reshape(image.shape) % 2
    return np.where(flipped, 255 - image, image)


images = list(255 * np.random.default_rng(0).integers(2, size=(50, 100, 100), dtype=np.uint8))
scores = iqm.Study(images, "RF2,SSIM,RF2-area", ["flip"]).run().scores
table = scores.groupby("parameter")[["RF2", "SSIM", "RF2-area"]].mean().rename_axis("area, %")
table["equation 19"] = np.minimum(1, 1.0194 * np.exp(-0.02 * table.index))

iqm.export_table(table, "iqmstudy-chang_distorted_area/area.csv")
figure = sns.relplot(table.drop(columns="RF2-area"), kind="line", palette="colorblind", height=3)
figure.set(ylabel="score").savefig("iqmstudy-chang_distorted_area/area.png", dpi=300)
print(table)
