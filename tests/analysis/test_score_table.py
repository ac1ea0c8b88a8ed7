import pytest

import iqmstudy as iqm
from tests.helpers import may_warn, simulated_scores


@pytest.mark.parametrize("retyped", ["CAFÉ", "cafe\u0301", "café.", "ca\u200bfé", "ｃafé", "café "])
@may_warn
def test_labels_that_look_alike_stay_apart_with_a_warning(retyped):
    table = simulated_scores(distortions=("café",))
    table.loc[0, "distortion"] = retyped
    with pytest.warns(iqm.IqmWarning, match="Column distortion holds both .* spell them alike"):
        assert set(iqm.anova(table, block=None)["distortion"]) == {"café", retyped}


def test_the_report_repeats_the_doubt_about_labels():
    table = simulated_scores(distortions=("blur",)).replace({"image_class": {"b": "A"}})
    with pytest.warns(iqm.IqmWarning):
        assert any("both 'a' and 'A'" in note for note in iqm.analyze(table).notes)


@pytest.mark.filterwarnings("error")
def test_different_numbers_do_not_look_alike():
    table = simulated_scores().replace({"image_class": {"a": "1.5", "b": "15", "c": "-15"}})
    assert iqm.anova(table, block=None)["F"].notna().all()


@pytest.mark.parametrize("analysis", [iqm.anova, iqm.analyze, iqm.q_scores])
@may_warn
def test_a_fault_in_a_table_names_its_file(analysis, tmp_path):
    path = tmp_path / "totals.csv"
    path.write_text(simulated_scores().to_csv(index=False) + "Total,,,,1,2,3\n")
    with pytest.raises(iqm.IqmError, match=r"totals\.csv: Column level is empty in row 145"):
        analysis(path)
