"""R_F², R_S², SSIM and the root mean square error over the whole range of JPEG quality."""

import sys

import seaborn as sns

import iqmstudy as iqm

images = sys.argv[1] if sys.argv[1:] else "sample"
measures, qualities = ["RF2", "RS2", "SSIM", "L2", "RF2-area"], [1, *range(5, 101, 5)]
study = iqm.Study(images, measures, {"jpeg": qualities})
scores = study.run("iqmstudy-chang_jpeg", report=False).scores.rename(
    columns={"parameter": "quality"}
)

long = scores.melt(["image", "quality"], measures, var_name="measure", value_name="score")
panels = {"col": "measure", "col_wrap": 3, "height": 2.4, "facet_kws": {"sharey": False}}
figure = sns.relplot(
    long, x="quality", y="score", kind="line", units="image", estimator=None, **panels
)
figure.savefig("iqmstudy-chang_jpeg/quality.png", dpi=300)
print(scores.groupby("quality")[measures].mean())
