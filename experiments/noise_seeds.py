"""How much of the variation in the scores is due to the noise level, the image and the seed?"""

import sys

import iqmstudy as iqm

images = sys.argv[1] if sys.argv[1:] else "sample"
scores = iqm.Study(images, "PSNR,SSIM", "noise", replicates=5).run("iqmstudy-seeds").scores
iqm.plot.interaction(scores, "SSIM", hue="image").savefig("iqmstudy-seeds/images.png")
# With the image as a factor, only the seed varies within a cell, so it is the error term.
table = iqm.anova(scores, ["level", "image"]).rename(columns={"sum_sq_error": "sum_sq_seed"})
print(table[["measure", "term", "sum_sq", "sum_sq_seed", "reported"]].to_string())
