"""IQM2 and thirteen rivals on each database, with plain and size-weighted means."""

import sys

import iqmstudy as iqm

measures = "CW-SSIM,IQM2,IW-PSNR,IW-SSIM,MAD,MSE,MS-SSIM,NAE,NQM,VIF,VIFp,VSNR"
measures += ",SSIM:downsample=true,SSIMmod:downsample=true"
out, tables = "iqmstudy-dumic_comparison", {}
for number, ratings in enumerate(sys.argv[1:] or ["live-jpeg"], 1):
    results = iqm.evaluate(ratings, measures, f"{out}/{number}", luma="full", logistic=5)
    tables[ratings] = results.tables["agreement"]

means = iqm.mean_agreement(tables).sort_values("weighted_srocc", ascending=False)
iqm.export_table(means, f"{out}/means.csv")
print(means.to_string(index=False))
