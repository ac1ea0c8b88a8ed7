"""Does the conclusion depend on SSIM's window? The columns of three measures become a factor."""

import sys

import iqmstudy as iqm

images = sys.argv[1] if sys.argv[1:] else "sample"
windows = {f"SSIM:window={side}": side for side in (5, 11, 21)}
scores = iqm.Study(images, list(windows), {"jpeg": [90, 50, 10]}).run().scores
named = scores.rename(columns=windows | {"parameter": "quality"})
long = named.melt(["image", "quality"], windows.values(), "window", "SSIM")
found = iqm.analyze(long, ["quality", "window"], out="iqmstudy-window")
print(*found.tables["effects_answer"]["answer"], sep="\n")
print(found.tables["effects"][["term", "reported"]].to_string())
