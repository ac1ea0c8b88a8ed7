"""Which measures see a difference between distortions that have the same PSNR?"""

import sys

import iqmstudy as iqm

images = sys.argv[1] if sys.argv[1:] else "sample"
distortions = ["noise", "blur", "jpeg2000", "contrast"]
study = iqm.Study(images, "SSIM,GMSD,VIFp", distortions, match={"PSNR": [32, 28]})
results = study.run("iqmstudy-equal-psnr")
print(*results.tables["effects_answer"]["answer"], sep="\n")
print(results.tables["effects"][["measure", "term", "reported"]].to_string())
