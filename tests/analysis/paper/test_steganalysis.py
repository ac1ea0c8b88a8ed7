import numpy as np
import pandas as pd
from pytest import approx

from iqmstudy.analysis.paper.steganalysis import detect


def test_the_detector_finds_a_clear_mark_and_nothing_in_noise():
    rng = np.random.default_rng(0)
    kinds = [("clean", 0), *((scheme, level) for scheme in "ab" for level in (1, 2, 3, 4))]
    rows = [
        (f"i{n}", "c", scheme, level, level, np.nan) for n in range(60) for scheme, level in kinds
    ]
    design = pd.DataFrame(
        rows, columns=["image", "image_class", "distortion", "level", "parameter", "bpp"]
    )
    noise = {name: rng.lognormal(0, 0.05, len(design)) for name in "ab"}
    clear = design.assign(
        **{s: noise[s] * (1 + (design["distortion"] == s) * (9 + design["level"])) for s in "ab"}
    )
    effects = clear[clear["distortion"] != "clean"]
    found = detect(effects, clear, 1, 5, 0)
    assert found.measures in (["a", "b"], ["b", "a"])
    assert list(found.accuracy.loc[0, ["accuracy", "false_alarms", "auc", "scheme_correct"]]) == [
        1,
        0,
        1,
        1,
    ]
    blind = detect(effects, design.assign(**noise), 1, 5, 0)
    curve = blind.roc.query("scheme == 'all'")
    assert blind.accuracy["auc"][0] == approx(
        np.trapezoid(curve["detected"], curve["false_alarms"])
    )
    assert blind.accuracy["accuracy"][0] == approx(0.5, abs=0.1)
