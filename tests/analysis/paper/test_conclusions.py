from types import SimpleNamespace

import pandas as pd
import pytest

from iqmstudy.analysis.paper.conclusions import FITTED, RIVAL, _supermetric


@pytest.mark.parametrize(("curved", "verdict"), [(0.982, "partly holds"), (0.96, "holds")])
def test_the_supermetric_must_also_beat_single_measures_with_their_curves(curved, verdict):
    fit = SimpleNamespace(
        accuracy={"plcc": pd.Series({"in_sample": 0.973, "cross_validated": 0.969})}
    )
    rivals = pd.DataFrame(
        {"kind": ["supermetric", "single"], "measures": ["five", "H2"], "plcc": [0.969, curved]}
    )
    _, found, evidence = _supermetric(pd.Series({"D3": 0.949, "H2": 0.9}), fit, rivals)
    assert found == verdict and FITTED.among(evidence)[0].facts["measure"] == "D3"
    assert RIVAL.among(evidence)[0].facts == {"measure": "H2", "plcc": curved}
