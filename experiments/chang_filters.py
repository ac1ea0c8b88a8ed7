"""R_F² after Gaussian or salt-and-pepper noise and each of ten filters, with MATLAB's settings."""

import sys

import seaborn as sns

import iqmstudy as iqm

images = sys.argv[1] if sys.argv[1:] else "sample"
filters = "average,disk,gaussian,motion,median,log,laplacian,prewitt,sobel,unsharp"
noises = {
    "noise": [round(variance * 255**2) for variance in (0.001, 0.008, 0.015, 0.022, 0.029)],
    "salt_pepper": [0.02, 0.1, 0.2, 0.3],
}
chains = {f"{n}+{f}:border=zeros": noises[n] for n in noises for f in filters.split(",")}
scores = iqm.Study(images, "RF2", chains).run("iqmstudy-chang_filters", report=False).scores
scores[["noise", "filter"]] = scores["distortion"].str.extract(r"(\w+)\+(\w+)")

lines = {"hue": "filter", "style": "filter", "palette": "colorblind", "errorbar": None}
panels = {"col": "noise", "height": 3.2, "facet_kws": {"sharex": False}}
figure = sns.relplot(scores, x="parameter", y="RF2", kind="line", **lines, **panels)
figure.savefig("iqmstudy-chang_filters/filters.png", dpi=300)
print(scores.pivot_table("RF2", "filter", ["noise", "parameter"], sort=False).round(3).to_string())
