"""MAD and its two parts against human ratings: overall, by distortion and by quality range."""

import sys

import iqmstudy as iqm

ratings = sys.argv[1] if sys.argv[1:] else "live-jpeg"
parts = ["MAD", "MAD-detect", "MAD-appear", "MAD-alpha"]
rivals = ["PSNR", "SSIM:downsample=true", "MS-SSIM", "NQM", "VSNR", "VIF"]
results = iqm.evaluate(ratings, rivals + parts, "iqmstudy-larson_mad", luma="full")

for name in ("agreement", "quality_ranges"):
    table = results.tables[name].pivot(index="measure", columns="subset", values="srocc")
    print(table.round(4).to_string())
print(iqm.correlations(results.scores, method="spearman", measures=parts[:3]))
print(results.scores["MAD-alpha"].agg(["mean", "std"]))
