from iqmstudy.analysis.opinion.evidence import tuning_note
from iqmstudy.catalogue.measures import look_up, recorded


def test_a_column_knows_the_databases_that_its_measure_was_fitted_to():
    assert look_up("MAD:saturate=true").fitted_to == ("A57",)
    assert {"LIVE", "CSIQ", "TID2008", "A57"} < set(look_up("iqm2").fitted_to)
    assert look_up("PSNR").fitted_to == ()


def test_a_users_namesake_is_not_taken_to_be_fitted():
    description = {"symbol": "MAD", "name": "", "family": "", "better": "lower", "exact": True}
    assert recorded(description | {"built_in": True}).fitted_to == ("A57",)
    assert recorded(description | {"built_in": False}).fitted_to == ()


def test_a_measure_is_marked_on_the_databases_that_it_was_tuned_on():
    assert tuning_note(look_up("SSIMULACRA2"), "TID2013 (rebuilt)").code == "tuned"
    assert tuning_note(look_up("IQM2"), "TID2013").code == "tuned"  # it extends TID2008
    assert tuning_note(look_up("FSIMc"), "LIVE") == tuning_note(None, "LIVE") == ""


def test_what_was_not_read_in_the_paper_is_marked():
    assert tuning_note(look_up("HaarPSI"), "CSIQ").code == "possibly_tuned"
    assert tuning_note(look_up("MDSI"), "LIVE").code == "possibly_tuned"
    assert tuning_note(look_up("MDSI"), None) == tuning_note(look_up("PSNR"), "LIVE") == ""
