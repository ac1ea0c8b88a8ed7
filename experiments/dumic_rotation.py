"""How fast IQM2's correlation with human ratings falls when the distorted image is rotated."""

import math
import sys

import seaborn as sns

import iqmstudy as iqm


@iqm.measure("Turned", better="higher", colour="grey")
def turned(reference, distorted, *, degrees=0.0, orientations=2):
    distorted = iqm.distort(distorted, "rotation", degrees, data_range=255)
    margin = math.ceil(max(reference.shape) / 2 * math.sin(math.radians(degrees)))
    inside = tuple(slice(margin, side - margin) for side in reference.shape)
    pair = reference[inside], distorted[inside]
    return iqm.score(*pair, "IQM2", orientations=orientations, data_range=255)


ratings = sys.argv[1] if sys.argv[1:] else "live-jpeg"
settings = [(step / 10, k) for step in range(11) for k in (1, 2, 4, 6)]
measures = [f"Turned:degrees={degrees}:orientations={k}" for degrees, k in settings]
table = iqm.agreement(iqm.evaluate(ratings, measures).scores, by=None)
table[["degrees", "orientations"]] = settings
table["orientations"] = table["orientations"].astype(int).astype(str)

iqm.export_table(table, "iqmstudy-dumic_rotation/rotation.csv")
lines = {"hue": "orientations", "style": "orientations", "palette": "colorblind"}
figure = sns.relplot(table, x="degrees", y="srocc", kind="line", height=3, **lines)
figure.savefig("iqmstudy-dumic_rotation/rotation.png", dpi=300)
print(table.pivot(index="degrees", columns="orientations", values="srocc"))
