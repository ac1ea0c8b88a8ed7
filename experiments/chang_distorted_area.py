"""R_F² and SSIM of a binary image as more and more of its pixels are replaced at random.

The paper does not say what a distorted pixel becomes; here it is a uniformly random grey.
"""

import numpy as np
import seaborn as sns

import iqmstudy as iqm


@iqm.distortion("scatter", levels=[1, *range(10, 101, 10)])
def scatter(image, percent, *, rng):
    chosen = rng.permutation(image.size).reshape(image.shape) < image.size * percent / 100
    return np.where(chosen, rng.uniform(0, 255, image.shape), image)


# Noise follows from an image's content, so the fifty trials each get the square in another place.
square = np.pad(np.full((50, 50), 255, np.uint8), 25)
images = [np.roll(square, shift - 25, axis=1) for shift in range(50)]
scores = iqm.Study(images, "RF2,SSIM,RF2-area", ["scatter"]).run().scores
table = scores.groupby("parameter")[["RF2", "SSIM", "RF2-area"]].mean().rename_axis("area, %")
table["equation 19"] = np.minimum(1, 1.0194 * np.exp(-0.02 * table.index))

iqm.export_table(table, "iqmstudy-chang_distorted_area/area.csv")
figure = sns.relplot(table.drop(columns="RF2-area"), kind="line", palette="colorblind", height=3)
figure.savefig("iqmstudy-chang_distorted_area/area.png", dpi=300)
print(table)
