import pytest
from hypothesis import given
from hypothesis import strategies as st

import iqmstudy as iqm
from iqmstudy.datasets.methods import find_outputs
from iqmstudy.images.folders import find_images, match_names, pair_folders, sure_matches


def paired(references, names):
    matches = sure_matches(match_names(references.split(), names.split()))
    return " ".join(matches[n].reference if n in matches else "-" for n in names.split())


@pytest.mark.parametrize(
    ("references", "names", "expected"),
    [
        ("0001.png 0002.png", "0001_x4.png 0002x4.bmp", "0001.png 0002.png"),
        ("1.png", "10.png 01.png 1.5.png 21.png 10_x4.png 10_1.png", "- - - - - -"),
        ("1.png 10.png", "10x4.png 1x4.png", "10.png 1.png"),
        ("cat.png img.png", "cats.png bobcat.png img2.png catx4.png", "- - - cat.png"),
        ("a.png a_b.png", "a_x4.png a_b_x4.png", "a.png a_b.png"),
        ("a.png a_b.png", "a_b_x4.png", "-"),
        ("a.png a.bmp", "a.png a.tif a_x4.png", "a.png - -"),
        ("a.png", "A.JPG a_old.png", "a.png -"),
        ("1_HR.png gt_2.png", "1_SR.png out_2.png", "1_HR.png gt_2.png"),
        ("a_HR_x4.png b_HR_x4.png", "a_net_x4.png bx4_net.png", "a_HR_x4.png b_HR_x4.png"),
        ("a_HR_x2.png a_HR_x4.png", "a_net_x4.png a_n_x3.png a_n.png", "a_HR_x4.png - -"),
        ("a_x4_HR.png b_GTx4.png", "a_net_x4.png b_SRx4.png", "a_x4_HR.png b_GTx4.png"),
        ("i_GT_01.png i_GT_02.png", "i_n_02.png i_n_1.png i_n_012.png", "i_GT_02.png - -"),
        ("2.png 7.png", "net_2_7.png net_2_2.png", "7.png 2.png"),
        ("x/1.png y/1.png y/2.png", "x/1_a.png x/2.png 1.png 2.png", "x/1.png - - y/2.png"),
    ],
)
def test_names(references, names, expected):
    assert paired(references, names) == expected


@given(
    st.sets(st.integers(0, 120), min_size=1),
    st.sets(st.integers(0, 120), min_size=1),
    st.sampled_from(["{}_x4", "{}x4", "{}-2", "out_{}", "{}_sigma25", "{}.sr"]),
)
def test_a_number_only_ever_pairs_with_itself(references, outputs, pattern):
    names = {f"{pattern.format(number)}.png": number for number in outputs}
    matches = sure_matches(match_names([f"{number}.png" for number in references], names))
    assert {names[name]: match.reference for name, match in matches.items()} == {
        number: f"{number}.png" for number in references & outputs
    }


@pytest.fixture
def make(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def touch(names):
        for path in (tmp_path / name for name in names.split()):
            path.parent.mkdir(parents=True, exist_ok=True)
            path.touch()

    return touch


@pytest.mark.parametrize(
    ("files", "references", "methods"),
    [
        ("r/1.png A/1.png B/1_x4.png", "r", ["A", "B"]),
        ("r/1.png A/1.png B/1.png", "r", ["A", "B", "r"]),
        ("r/1.png A/out/1.png B/out/1.png", "r", ["A/out", "B/out"]),
        ("r/1.png p/1.png q/1.png", "r", {"A": "p", "B": "q"}),
        ("r/1.png m/A/1.png m/B/1x4.png m/plots/loss.png", "r", "m"),
        ("m/r/1.png m/A/1.png m/B/1.png", "m/r", "m"),
        ("r/1.png r/A/1.png r/B/1.png", "r", ["r/A", "r/B"]),
        ("r/1.png m/1_A.png m/1_B.png m/1.png m/1_gt.png", "r", ["m"]),
        ("r/c/1.png r/d/1.png m/c/1_A.png m/c/1_B.png m/d/1_A.png m/d/1_B.png", "r", "m"),
        ("r/c/1.png r/d/2.png m/c/1_A.png m/c/1_B.png m/d/2_A.png m/d/2_B.png", "r", "m"),
        ("r/c/1.png m/A/c/1.png m/B/c/1.png", "r", "m"),
        ("m/1.png m/1_A.png m/1_B.png m/10.png m/10_A.png m/10_B.png", "m", "m"),
        ("m/1_gt.png m/1_A.png m/1_B.png", "m", "m"),
        ("m/1_HR.png m/1_LR.png m/1_A.png m/1_B.png", "m", "m"),
        ("m/1_GT_a.png m/1_GT_a_A.png m/1_GT_a_B.png", "m", "m"),
    ],
)
def test_layouts(files, references, methods, make):
    make(files)
    found = find_outputs(references, methods)
    assert list(found.methods) == ["A", "B"] and "Only" not in str(found.notes)
    paths = [
        path for files in (found.references, *found.methods.values()) for path in files.values()
    ]
    assert len(set(paths)) == 3 * len(found.references)


def test_only_shared_images_are_kept_and_the_rest_is_listed(make):
    make("r/1.png r/2.png r/3.png A/1.png A/2.png A/3.png A/10.png")
    make("B/1_x4.png B/3_x2.png B/3_x4.png")
    found = find_outputs("r", ["A", "B"])
    assert list(found.references) == list(found.methods["A"]) == ["1.png"]
    assert found.assumed == ["B: paired 1_x4.png with 1.png."]
    assert (found.notes[0].facts["shared"], found.notes[0].facts["total"]) == (1, 3)
    assert "2.png, 3.png" in found.notes[0].facts["lacks"]
    assert [(row.file[2:], row.remark) for row in found.pairing if not row.image] == [
        ("10.png", "has no reference"),
        ("3_x2.png", "is one of several files for 3.png"),
        ("3_x4.png", "is one of several files for 3.png"),
    ]


@pytest.mark.parametrize(
    ("methods", "message"),
    [
        ("A", "Found 1 method"),
        (["A", "B"], "No image has an output from every method"),
        (["A", "C"], "No output of C .* has no reference"),
        (["A", "./A"], "given twice"),
        (["A", "D"], "D is not a folder"),
        ([], "as folders"),
    ],
)
def test_mistakes(methods, message, make):
    make("r/1.png r/2.png A/1.png B/2.png C/11.png")
    with pytest.raises(iqm.IqmError, match=message):
        find_outputs("r", methods)


def test_compare_pairs_by_the_same_rules(make, tmp_path):
    make("r/1.png r/2.png A/1x4.png A/2x4.png A/20.png")
    pairing = pair_folders(tmp_path / "r", tmp_path / "A")
    assert list(pairing.pairs) == ["1x4.png", "2x4.png"] and len(pairing.unpaired) == 1
    assert pairing.assumed == "Paired 1x4.png with 1.png and 1 other alike."


def test_scans_are_not_passed_over_in_silence(make, tmp_path):
    make("a.nii.gz b.DCM c.tar.gz")
    with pytest.warns(iqm.IqmWarning, match="(?=.*a.nii.gz)(?=.*b.DCM)(?!.*tar).*pass the arrays"):
        assert find_images(tmp_path) == {}


@pytest.mark.parametrize(
    ("reference", "start", "output"),
    [
        ("i_SRF_4_HR", "i_SRF_4_LR", "i_SRF_4_LR_net"),
        ("baby_HR_x4", "baby_LRBI_x4", "baby_net_x4"),
        ("baby", "baby_lr", "baby_lr"),
        ("HR_1", "LR_1", "SR_1"),
        ("1_GT", "1_LQ", "1_LQ_net"),
    ],
)
def test_inputs_among_the_references_are_passed_over(reference, start, output, make, tmp_path):
    make(f"r/{reference}.png r/{start}.png A/{output}.png B/{output}.png")
    found, note = find_outputs("r", ["A", "B"]), f"1 input among the references: {start}.png."
    assert list(found.references) == [f"{reference}.png"] and found.notes == [f"Skipped {note}"]
    pairing = pair_folders(tmp_path / "r", tmp_path / "A")
    assert [x.stem for x, _ in pairing.pairs.values()] == [reference] and note in pairing.assumed


def test_an_image_that_only_sounds_like_an_input_stays(make):
    make(" ".join(f"{f}/{n}.png" for f in "rAB" for n in ("a", "b_lr", "a_noisy_street")))
    assert len(find_outputs("r", ["A", "B"]).references) == 3
