"""The ratings in this file are simulated. The headers are those that public tables use."""

import warnings

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import iqmstudy as iqm
from iqmstudy.analysis.score_table import open_table
from iqmstudy.tables.schema.directions import RATINGS_REVERSED
from iqmstudy.tables.schema.role_notes import SHARED_NAME
from tests.helpers import simulated_scores, warns

ROWS = 24
RANDOM = np.random.default_rng(0)
MOS = RANDOM.uniform(1, 5, ROWS)
PSNR = 20 + 4 * MOS + RANDOM.normal(size=ROWS)
SPREAD = RANDOM.uniform(0.3, 0.9, ROWS)
COUNT = RANDOM.integers(18, 26, ROWS)
SHARES = RANDOM.dirichlet(np.ones(5), ROWS)
KINDS = {
    "m": MOS,
    "d": 6 - MOS,
    "s": SPREAD,
    "n": COUNT,
    "f": [f"{n}.png" for n in range(ROWS)],
    "r": [f"r{n // 6}.png" for n in range(ROWS)],
    "w": ["jpeg", "blur"] * (ROWS // 2),
    "k": np.arange(ROWS) % 3 + 1,
    "i": np.arange(ROWS),
    "x": RANDOM.uniform(100, 900, ROWS),
    **{str(n + 1): SHARES[:, n] for n in range(5)},
}


def rated(header, **more):
    """`header` gives each column with the kind of its values."""
    columns = (column.rsplit(":", 1) for column in header.split(","))
    return pd.DataFrame({name: KINDS[kind] for name, kind in columns} | {"PSNR": PSNR} | more)


@pytest.mark.parametrize(
    "header",
    [
        "image:f,mos:m,sd:s,ci:s,n:n",
        "image:r,dst_idx:k,dst_type:w,dst_lev:k,dmos_std:s,dmos:d",
        "image_name:f,c1:1,c2:2,c3:3,c4:4,c5:5,c_total:n,MOS:m,SD:s,MOS_zscore:x",
        "dist_img:f,ref_img:r,dmos:d,var:s",
        "reference_img:r,distorted_img:f,encoder:w,setting:k,bpp:x,MCOS:m,RMOS:x,nb_pc_opinions:n",
        "name:f,mos_quality:m,std_quality:s,mos_align:x,std_align:s",
        "video_name:f,user1:k,user2:k,user3:k,MOS:m,CI:s,video_target_bitrate:x,video_height:k",
        "Unnamed: 0:i,ID:i,Mean Opinion Score:m,Std. Dev.:s,95% CI:s,# votes:n,QP:k",
        "file:f,votes:n,mos:m,mos_std:s,votes_5:k,votes_15:n,con:k",
        "stimulus:f,subjective_score:m,stderr:s,num_ratings:n,src_id:k,hrc_id:k,crf:k",
        "refImg:r,distImg:f,distLevel:k,rating:m,ci_lower:s,ci_upper:x,numRaters:n,PSNR_std:s",
    ],
)
@pytest.mark.parametrize("as_file", [False, True])
def test_only_measures_are_judged(header, as_file, tmp_path):
    scores = rated(header, mine=np.sqrt(PSNR))
    if as_file:
        scores.to_csv(scores := tmp_path / "t.csv", index=False)
    table = open_table(scores, rated=True)
    assert table.measures == ["PSNR", "mine"] and table.notes
    result = iqm.agreement(table.frame, None)
    assert list(result["srocc"]) == approx([stats.spearmanr(PSNR, MOS)[0]] * 2)


@pytest.mark.parametrize(
    "name",
    ["pred_mos", "quality_index", "laplacian_var", "vmaf_score", "dist", "DISTS", "pyiqa/lpips"],
)
def test_measures_whose_names_resemble_other_columns_stay_measures(name):
    assert open_table(rated(f"mos:m,{name}:x"), rated=True).measures == [name, "PSNR"]


def test_without_ratings_score_and_counts_of_things_are_measures():
    scores = simulated_scores().rename(columns={"good": "score"})
    scores = scores.assign(edge_count=(100 * scores["fair"]).round(), seed=scores["level"] % 2)
    assert open_table(scores).measures == ["score", "fair", "poor", "edge_count"]
    fusion = simulated_scores().rename(columns={"fair": "SD"}).assign(good_sd=0.5, error_rate=0.1)
    assert open_table(fusion).measures == ["good", "SD", "poor", "error_rate"]


@pytest.mark.parametrize(
    "given",
    [
        {"SD": SPREAD, "CI": 1.96 * SPREAD / COUNT**0.5},
        {"mos_var": SPREAD**2, "ci95": 3.92 * SPREAD / COUNT**0.5},
        {"SEM": SPREAD / COUNT**0.5},
    ],
)
def test_every_spread_becomes_the_usual_columns(given):
    frame = open_table(rated("mos:m,N:n", **given), rated=True).frame
    margin = 1.96 * SPREAD / COUNT**0.5
    expected = np.array([SPREAD, COUNT, MOS - margin, MOS + margin]).T
    assert frame[["std", "observers", "ci_low", "ci_high"]].to_numpy() == approx(expected)


def test_the_spread_of_another_rating_is_not_used():
    scores = rated("mos_quality:m,mos_align:x,std_align:x,std_quality:s")
    table = open_table(scores, rated=True, columns={"rating": "mos_quality"})
    assert list(table.frame["std"]) == list(SPREAD) and "std_align" not in table.measures


@pytest.mark.parametrize(
    "stated",
    [
        {"columns": {"dmos": "distortion"}},
        {"columns": "rating=distortion", "better": "lower"},
        {"columns": {"rating": "distortion"}, "better": {"distortion": "lower"}},
        {"columns": {"score": "Distortion"}},
    ],
)
def test_any_column_can_be_the_rating(stated, tmp_path):
    rated("distortion:d,mos:x").to_csv(tmp_path / "t.csv", index=False, sep=";", decimal=",")
    result = iqm.agreement(iqm.read_scores(tmp_path / "t.csv", **stated))
    assert list(result["srocc"]) == approx([stats.spearmanr(PSNR, MOS)[0]])


def test_stated_roles_overrule_names():
    scores = rated("mos:m,n:n,sd:x,wobble:s,cost:x,level:k,dose:k")
    columns = {"measure": "n", "std": "wobble", "label": ["cost"], "ignore": "sd", "level": "dose"}
    table = open_table(scores, "dose", rated=True, columns=columns)
    assert table.measures == ["n", "PSNR"] and table.factors == ["level"]
    assert list(table.frame["std"]) == list(SPREAD) and "observers" not in table.frame


@pytest.mark.parametrize(
    ("stated", "message"),
    [
        ({}, "No ratings found.*--columns rating=NAME.*--better"),
        ({"columns": {"liking": "rating"}}, "Unknown role 'liking'.*role comes first"),
        ({"columns": {"rating": "likeing"}}, "Did you mean 'liking'"),
        ({"columns": "liking"}, "each column with its role"),
        ({"columns": "mos=liking,std=liking"}, "only one role"),
        ({"columns": "rating=liking", "better": "up"}, "Unknown direction 'up'"),
        ({"order": {"level": [1, 2]}}, "order of level lacks 3"),
    ],
)
def test_errors_say_how_to_state_a_role(stated, message):
    with pytest.raises(iqm.IqmError, match=message):
        iqm.agreement(iqm.read_scores(rated("liking:m,level:k"), **stated))


def test_a_short_symbol_is_trusted_only_as_we_write_it_or_among_its_kind():
    def sign(header):
        return open_table(rated(header)).signs()[header.split(":")[0]]

    assert [sign(h) for h in ("c5:x", "C5:x", "c5:x,d1:x,e2:x", "ssim:x")] == [0, -1, -1, 1]


def test_ratings_that_run_against_every_known_measure_get_a_hint():
    with warns("ratings_may_be_reversed"):
        table = open_table(rated("dmos:m,lpips:d"), rated=True)
    assert RATINGS_REVERSED.among(table.notes)[0].facts["measures"] == ["lpips", "PSNR"]
    turned = open_table(rated("dmos:m"), rated=True, better="higher")
    assert "mos" in turned.frame and not RATINGS_REVERSED.among(turned.notes)
    with warns("direction_contradicted"):
        open_table(rated("mos:m,SSIM:d"), rated=True)


@pytest.mark.parametrize("owner", ["image_class", "dataset", "reference"])
def test_one_name_in_two_classes_is_two_images(owner):
    scores = simulated_scores().rename(columns={"image_class": owner})
    shared = scores.assign(image=scores["image"].str[1:])
    expected, found = (iqm.anova(t, ["level", owner], block="image") for t in (scores, shared))
    assert list(found["p"]) == approx(list(expected["p"]))
    assert SHARED_NAME.among(open_table(shared).notes)[0].facts["owner"] == owner


def test_categories_of_distortion_do_not_split_an_image():
    scores = simulated_scores().assign(category=lambda t: t["distortion"].str.upper())
    assert open_table(scores).frame["image"].nunique() == 18


def test_words_as_levels_give_the_figures_of_their_numbers():
    scores = simulated_scores(levels=3).sample(frac=1, random_state=1)
    better = {"good": "lower"}

    def q(words, **stated):
        worded = scores.assign(level=scores["level"].map(dict(enumerate(words, 1))))
        return list(iqm.q_scores(iqm.read_scores(worded, **stated), better=better)["Q"])

    expected = approx(list(iqm.q_scores(scores, better=better)["Q"]))
    assert q(["low", "medium", "high"]) == expected
    assert q(["q=90", "q=50", "q=10"], order="q=90,q=50,q=10") == expected
    assert q([90, 50, 10], order="level=90,50,10") == expected
    assert q("xzy", order={"level": list("xzy")}) == expected


def test_groups_of_one_row_are_an_error_that_names_the_column():
    scores = simulated_scores().assign(distortion=lambda t: t["poor"])
    with pytest.raises(iqm.IqmError, match=r"Grouping by distortion .* by=None \(--by none\)"):
        iqm.anova(scores, ["level"])
    groups = [rows for _, rows in scores.groupby("level")["good"]]
    assert iqm.anova(scores, ["level"], None, block=None)["F"][0] == approx(
        stats.f_oneway(*groups)[0]
    )


def test_an_opened_table_keeps_its_mind_and_does_not_warn_again():
    scores = rated("dmos:m,zone:k,dst_type:w").replace({"blur": "JPEG"})
    before = scores.copy()
    with pytest.warns(iqm.IqmWarning) as caught:
        table = open_table(scores, by="auto", rated=True)
    assert len(caught) == 2 and scores.equals(before) and not scores.attrs
    with warnings.catch_warnings(action="error"):
        again = open_table(table.frame[:2], by="auto", rated=True)
    assert (again.measures, again.by, again.notes) == (["PSNR"], ["dst_type"], table.notes)
    assert open_table(table.frame.assign(new=MOS)).measures == ["PSNR", "new"]


def test_single_votes_are_not_judged_as_images_in_silence():
    votes = pd.concat(rated("image:f,rating:m", subject=n) for n in (1, 2))
    with warns("rows_are_single_votes"):
        open_table(votes, rated=True)
