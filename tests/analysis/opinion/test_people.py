from pytest import approx

import iqmstudy as iqm
from iqmstudy.catalogue.measures import LISTED
from tools.measure_agreement import rows_of


def test_every_built_in_measure_has_its_figures_and_the_published_ones_are_among_them():
    table = iqm.measured_agreement()
    for _, rows in table.groupby(["database", "distortion"]):
        assert list(rows["measure"]) == list(LISTED)
    live = table.query("database == 'LIVE'").set_index(["distortion", "measure"])
    assert live["srocc"]["blur", "VIF"] == approx(0.973, abs=0.001)
    assert live["srocc"]["blur", "VSNR"] == approx(0.942, abs=0.001)
    assert set(live["n"]) == {175, 145} and (live["srocc_low"] < live["srocc_high"]).all()
    assert "Sheikh" in table.attrs["credits"]["LIVE"]


def test_a_part_is_recomputed_from_the_images(shared):
    scores = iqm.evaluate(shared / "rated/a57", "D1,S2,SSIM,IQM2,MDSI", jobs=1).scores
    found = rows_of("A57", scores).set_index(["distortion", "measure"])
    shipped = iqm.measured_agreement().query("database == 'A57'").set_index(found.index.names)
    shipped = shipped.loc[found.index]
    figures = ["n", "srocc", "srocc_low", "srocc_high"]
    assert found[figures].to_numpy() == approx(shipped[figures].to_numpy(), abs=1e-5, nan_ok=True)
    assert (
        list(found["note"]) == list(shipped["note"]) and found["note"]["all", "IQM2"] == "in sample"
    )
