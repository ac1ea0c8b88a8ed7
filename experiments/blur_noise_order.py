"""Does it matter whether blur or noise comes first? Both strengths are crossed with the order."""

import sys

import iqmstudy as iqm

images = sys.argv[1] if sys.argv[1:] else "sample"
strengths = {"sigma": [0.5, 1, 2], "variance": [50, 200]}
orders = {"blur+noise": strengths, "noise+blur": strengths}
results = iqm.Study(images, "PSNR,SSIM", orders, factors="distortion").run("iqmstudy-order")
print(*results.tables["effects_answer"]["answer"], sep="\n")
print(results.tables["effects"][["measure", "term", "reported"]].to_string())
