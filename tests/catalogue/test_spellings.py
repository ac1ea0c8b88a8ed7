import pytest

from iqmstudy.catalogue.spellings import full_name, spelled


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("jpeg", "JPEG"),
        ("jpeg2000", "JPEG 2000"),
        ("spiht", "SPIHT"),
        ("blur+jpeg:quality=50", "blur+JPEG:quality=50"),
    ],
)
def test_built_in_distortions_get_the_fields_spelling(name, text):
    assert spelled(name) == text


@pytest.mark.parametrize("name", ["Jpeg", "my_jpeg", "jpeg q50", "mozjpeg", "c++", "a:b", "", 50])
def test_users_names_stay_as_typed(name):
    assert spelled(name) == str(name)


def test_only_the_papers_symbols_need_their_names():
    assert full_name("H2") == "HVS L2 norm"
    assert full_name("D3:r=5") == "Modified infinity norm"
    assert full_name("SSIM") == full_name("mine") == ""
