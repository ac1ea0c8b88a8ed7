"""Does each generation of JPEG lose as much as the one before it?

Recoding on the same grid of blocks changes little, so each generation moves the grid by a pixel.
"""

import sys

import numpy as np

import iqmstudy as iqm


@iqm.distortion("generations", levels=[1, 2, 3, 4, 5])
def generations(image, count):
    for shift in range(count):
        image = np.roll(iqm.distort(np.roll(image, shift, 1), "jpeg", 75), -shift, 1)
    return image


images = sys.argv[1] if sys.argv[1:] else "sample"
scores = iqm.Study(images, "PSNR,SSIM", generations).run("iqmstudy-generations").scores
iqm.plot.interaction(scores, "PSNR").savefig("iqmstudy-generations/loss.png")
print(iqm.trends(scores).to_string(), *iqm.anova(scores, "level", block="image").reported, sep="\n")
