"""Tables that would be misread, and the advice in their errors. All of them are made up."""

import json
import re
import shlex

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import iqmstudy as iqm
from iqmstudy.tables.schema.checks import POOLED
from tests.helpers import SHARED, may_warn, simulated_scores, warns

RANDOM = np.random.default_rng(0)
VOTES = np.clip(np.arange(8)[:, None] // 2 + RANDOM.integers(1, 3, (8, 30)), 1, 5)
NAMES = [f"p{n}.png" for n in range(8)]


def advice_of(call, *arguments, match, **keywords):
    """Each `columns=` that the error offers: as for Python, and as for a shell."""
    with pytest.raises(iqm.IqmError, match=match) as caught:
        call(*arguments, **keywords)
    found = re.findall(r'columns=(\{.*?\}) \(--columns ("[^"]*"|\S+)\)', str(caught.value))
    return [(json.loads(python), shlex.split(flag)[0]) for python, flag in found]


def saved(tmp_path, text, name="t.csv"):
    (tmp_path / name).write_text(text.replace("|", "\n"))
    return tmp_path / name


def long_table(column, measures):
    rows = [
        (model, measure, f"{image}.png", scale * (10 + (model == "B") + RANDOM.normal(0, 0.3)))
        for image in range(6)
        for model in "AB"
        for measure, scale in measures.items()
    ]
    return pd.DataFrame(rows, columns=["model", column, "img_id", "the result"])


@pytest.mark.parametrize(
    ("column", "measures"),
    [
        ("metric", {"a": 1, "b": 1}),
        ("what", {"PSNR": 1, "SSIM": 1, "mine": 1}),
        ("what", {"a": 3, "b": 0.1}),
    ],
)
@pytest.mark.parametrize("has_spread", [False, True])
def test_a_long_table_is_not_pooled_into_one_measure(column, measures, has_spread):
    table = long_table(column, measures)
    if has_spread:
        table["the result_std"] = RANDOM.uniform(size=len(table))
    as_long, as_one = advice_of(iqm.anova, table, "model", match="pool several measures")
    expected = [
        stats.f_oneway(*(scores for _, scores in rows.groupby("model")["the result"]))[0]
        for _, rows in table.groupby(column, sort=False)
    ]
    for columns in as_long:
        assert list(iqm.anova(table, "model", block=None, columns=columns)["F"]) == approx(expected)
    assert list(iqm.anova(table, "model", block=None, columns=as_one[0])["n"]) == [len(table)]


def test_a_long_table_of_wide_scales_or_with_ratings_is_not_pooled_either():
    wide = pd.DataFrame({"image": NAMES, "level": [1, 2] * 4, "mos": np.arange(8.0)})
    wide = wide.assign(a=np.linspace(15, 35, 8), b=np.linspace(0.6, 0.1, 8))
    long = wide.melt(["image", "level", "mos"], var_name="which", value_name="found")
    advice_of(iqm.anova, long, "level", match="pool several measures")
    alike = long.assign(found=long.groupby("which")["found"].rank() / 7)
    advice = advice_of(iqm.agreement, alike, match="pool several measures")[0]
    assert list(iqm.agreement(alike, columns=advice[1])["srocc"]) == approx([1, 1])


def test_a_retyped_measure_in_a_long_table_does_not_pass_unseen():
    table = long_table("metric", {"PSNR": 1, "psnr.": 1}).rename(columns={"the result": "score"})
    with warns("labels_look_alike"):
        iqm.read_scores(table)


def test_rows_that_another_column_tells_apart_are_pooled_with_a_note():
    table = long_table("loss", {"MSE": 1, "LPIPS": 1}).rename(columns={"the result": "PSNR"})
    assert POOLED.among(iqm.anova(table, "model", block=None).attrs["notes"])
    assert not POOLED.among(iqm.anova(table, "model", "loss", block=None).attrs["notes"])


@pytest.mark.parametrize(("column", "observers"), [("video_ID", 4), ("video_ID", 30), ("level", 4)])
@may_warn
def test_the_place_in_a_playlist_does_not_split_a_stimulus(column, observers):
    rows = [
        (user, place, NAMES[image], VOTES[image, user])
        for user in range(observers)
        for place, image in enumerate(np.random.default_rng(user).permutation(8))
    ]
    votes = pd.DataFrame(rows, columns=["user", column, "video_name", "rating"])
    ignoring, keeping = advice_of(iqm.opinion_scores, votes, match=f"{column} splits .* 8 images")
    for columns in ignoring:
        scores = iqm.opinion_scores(votes, columns=columns, screen=False).scores
        assert list(scores.sort_values("video_name")["mos"]) == approx(VOTES[:, :observers].mean(1))
    assert len(iqm.opinion_scores(votes, columns=keeping[0]).scores) > 8


def test_observers_who_each_see_an_image_at_one_level_are_not_refused():
    rows = [(u, name, (u + n) % 3, VOTES[n, u]) for u in range(9) for n, name in enumerate(NAMES)]
    votes = pd.DataFrame(rows, columns=["observer", "image", "level", "rating"])
    assert len(iqm.opinion_scores(votes).scores) == 24


@pytest.mark.parametrize(
    "text",
    [
        "20240304,5,sceneA,1920,1080,QP22|20240304,4,sceneA,1920,1080,QP27|20240304,1,b,1920,1080,x",
        "sceneA,QP22,1920,1080,5|sceneA,QP27,1920,1080,4|sceneA,QP32,1920,1080,2",
        "0.25,28.1|0.5,31.0|1.0,34.2|2.0,38.3",
        "# Bits per pixel, then PSNR.|# Made up, as a test.||0.25, 28.1|0.5, 31.0|1.0, 34.2",
    ],
)
@pytest.mark.parametrize("read", [iqm.read_scores, iqm.opinion_scores, iqm.evaluate])
def test_a_missing_header_is_named(text, read, tmp_path):
    with pytest.raises(iqm.IqmError, match=r"header (is|seems to be) missing.*dd a first line"):
        read(saved(tmp_path, text))


def test_a_log_is_read_once_it_has_its_header(tmp_path):
    text = (
        "date,rating,scene,width,height,qp|20240304,5,a,1920,1080,QP22|20240304,4,a,1920,1080,QP27"
    )
    assert list(iqm.read_scores(saved(tmp_path, text))["rating"]) == [5, 4]
    rates = saved(tmp_path, "coder,0.25,0.5|a,28.1,31|b,29,32|c,27,30")
    assert list(iqm.read_scores(rates)) == ["coder", "0.25", "0.5"]


def test_a_column_off_the_scale_is_no_observer():
    votes = pd.DataFrame({"image": NAMES, "ann": VOTES[:, 0], "wide": 1920})
    (advice,) = advice_of(iqm.opinion_scores, votes, match="wide always votes 1920")
    scores = iqm.opinion_scores(votes, columns=advice[1].replace("NAME", "ann")).scores
    assert list(scores["mos"]) == list(VOTES[:, 0])
    with warns("constant_votes"):
        iqm.opinion_scores(votes.assign(wide=8))


@pytest.mark.parametrize("empty", [",", ""])
@pytest.mark.parametrize("images", [3, 150])
@may_warn
def test_blocks_of_repetitions_are_not_more_images(empty, images, tmp_path):
    first, second = ([f"{n % 5 + 1},{vote},3" for n in range(images)] for vote in (1, 4))
    with pytest.raises(iqm.IqmError, match=f"line {images + 1}: an empty row .* first column"):
        iqm.opinion_scores(saved(tmp_path, "|".join([*first, empty, *second])))
    named = [f"i{n % images}.png,{row}" for n, row in enumerate(first + second)]
    scores = iqm.opinion_scores(saved(tmp_path, "|".join(named)), screen=False).scores
    assert list(scores["mos"]) == approx([(n % 5 + 6.5) / 3 for n in range(images)])
    assert len(iqm.opinion_scores(saved(tmp_path, "|".join(first + second))).scores) == 2 * images


@pytest.mark.parametrize("who", ["Timestamp", "Name", "Your e-mail"])
@pytest.mark.parametrize("title", ["Rate image {}", "p{}.png"])
def test_a_form_with_a_row_for_each_observer_is_not_read_sideways(who, title):
    form = pd.DataFrame(VOTES[:, :6].T, columns=[title.format(n) for n in range(8)])
    form.insert(0, "Your age", range(20, 50, 5))
    form.insert(0, who, [f"{n}@example.org" for n in range(6)])
    as_observers, as_images = advice_of(iqm.opinion_scores, form, match="each row is an observer")
    for columns in as_observers:
        scores = iqm.opinion_scores(form, columns=columns, screen=False).scores
        assert list(scores["mos"]) == approx(VOTES[:, :6].mean(axis=1))
    assert len(iqm.opinion_scores(form, columns=as_images[0]).scores) == 6


@pytest.mark.parametrize(
    "text",
    [
        "worker,img_left,img_pivot,img_right,response|1,a,s,b,left|1,c,s,d,right|2,a,s,b,not sure",
        "observer,condition_1,condition_2,score|1,a,b,0|1,b,c,1|2,c,a,1",
        "subject,first,second,winner|1,a,b,a|1,b,c,c|2,c,a,a",
        "rater,image_a,image_b,rating|1,a,b,-3|1,b,c,3|2,c,a,1|2,a,b,0",
    ],
)
@pytest.mark.parametrize("read", [iqm.opinion_scores, iqm.evaluate])
def test_comparisons_are_called_so(text, read, tmp_path):
    with pytest.raises(iqm.IqmError, match=r"paired or triplet comparisons.*scaling tool"):
        read(saved(tmp_path, text))


@pytest.mark.parametrize("date", ["04.03.2024", "4.3.24", "2024.03.04", "04. 03. 2024", "20240304"])
def test_a_date_is_no_number(date, tmp_path):
    path = saved(tmp_path, f"image,level,PSNR,taken|a,1,30,{date}|a,2,20,{date}")
    assert list(iqm.correlations(path)) == ["PSNR"]


def test_a_score_that_a_spreadsheet_made_a_date_is_still_refused(tmp_path):
    with pytest.raises(iqm.IqmError, match=r"line 3: '04\.03\.2024' in column PSNR"):
        iqm.read_scores(saved(tmp_path, "image,PSNR|a,4.25|b,04.03.2024|c,4.5"))


@pytest.mark.parametrize("last", ["Total,,,12", ",Mean,,3", "Average,,,3.0"])
def test_a_total_below_votes_is_left_out(last, tmp_path):
    text = f"observer,image,codec,rating|x,a,j,5|x,b,j,2|y,a,j,4|y,b,j,1|{last}"
    with warns("summary_rows_left_out"):
        assert list(iqm.opinion_scores(saved(tmp_path, text)).scores["mos"]) == [4.5, 1.5]


@pytest.mark.parametrize(
    "text",
    [
        '# Scores, second try|# a "quote, left open|image,PSNR|#1,30|b,31',
        "% image,PSNR,and more|image,PSNR|#1,30|# c,99|b,31|// the end",
        "# image,PSNR|#1,30|b,31",
        "#image;PSNR|#1;30|#the next one is better|b;31",
    ],
)
def test_comments_are_passed_over_and_names_that_look_like_them_are_not(text, tmp_path):
    table = iqm.read_scores(saved(tmp_path, text))
    assert table.to_dict("list") == {"image": ["#1", "b"], "PSNR": [30, 31]}


def test_records_in_json_are_a_table(tmp_path):
    text = '[{"image": "001", "PSNR": 1.234}, {"PSNR": null, "image": 2, "SSIM": 1e-1}]'
    table = iqm.read_scores(saved(tmp_path, text, "t.txt")).fillna(0)
    assert table.to_dict("list") == {"image": ["001", "2"], "PSNR": [1.234, 0], "SSIM": [0, 0.1]}


@pytest.mark.parametrize(
    "text",
    ['{"a": [1, 2]}', "[[1, 2]]", "[]", '[{"a": {"b": 1}}]', '{"a": 1}|{"a": 2}', '[{"a": 1'],
)
def test_other_json_is_named_as_the_cause(text, tmp_path):
    with pytest.raises(iqm.IqmError, match=r"t\.csv is .*JSON.*list of records"):
        iqm.read_scores(saved(tmp_path, text))


SCORES = simulated_scores(images=2).assign(bpp=lambda t: 1 / t["level"])
RATED = SCORES.assign(mos=-SCORES["good"])
RAW = pd.DataFrame({"observer": list("xxyy"), "image": list("abab"), "rating": [5, 2, 4, 1]})


@pytest.mark.parametrize(
    ("analysis", "table", "column"),
    [
        (iqm.anova, SCORES, "level"),
        (iqm.anova, SCORES, "image_class"),
        (iqm.monotonicity, SCORES, "image"),
        (iqm.q_scores, SCORES, "level"),
        (iqm.bd_rate, SCORES, "bpp"),
        (iqm.bd_rate, SCORES, "distortion"),
        (iqm.agreement, RATED, "mos"),
        (iqm.coder_correlations, RATED.rename(columns={"image": "reference"}), "reference"),
        (iqm.opinion_scores, RAW, "observer"),
        (iqm.opinion_scores, RAW, "rating"),
        (iqm.opinion_scores, RAW.assign(image=[1.5, 2.5, 1.5, 2.5]), "image"),
    ],
)
@may_warn
def test_the_advice_for_a_column_by_another_name_works(analysis, table, column):
    theirs = table.rename(columns={column: "trial" if table is not RAW else "odd one"})
    advice = advice_of(analysis, theirs, match="columns=")[0]
    name = (set(theirs) - set(table)).pop()
    for columns in (dict.fromkeys(advice[0], name), advice[1].replace("NAME", name)):
        found, expected = (
            getattr(result, "scores", result).select_dtypes("number")
            for result in (analysis(theirs, columns=columns), analysis(table))
        )
        assert found.to_numpy(float) == approx(expected.to_numpy(float), nan_ok=True)


def test_a_figure_says_where_its_advice_applies():
    theirs = SCORES.rename(columns={"level": "dose"})
    (advice,) = advice_of(
        iqm.plot.boxplot, theirs, "good", match="give that to iqmstudy.read_scores"
    )
    assert iqm.plot.boxplot(
        iqm.read_scores(theirs, columns=advice[1].replace("NAME", "dose")), "good"
    ).axes


def test_the_rest_of_the_advice_works():
    lone = SCORES.assign(distortion=SCORES["poor"])
    (advice,) = advice_of(iqm.q_scores, lone, match="only one row")
    assert iqm.q_scores(lone, columns=advice[1]).equals(iqm.q_scores(lone, by=None))
    both = RATED.assign(dmos=RATED["fair"])
    (advice,) = advice_of(iqm.agreement, both, None, match="Both mos and dmos")
    assert iqm.agreement(both, None, columns=advice[1].replace("NAME", "mos"))["srocc"][0] == 1
    signed = RATED.assign(sd=RATED["poor"])
    (advice,) = advice_of(iqm.agreement, signed, None, match="Column sd is negative")
    assert "sd" in set(iqm.agreement(signed, None, columns=advice[1])["measure"])
    counts = RATED[["mos", "level"]].assign(edge_count=range(len(RATED)))
    with pytest.raises(iqm.IqmError, match="name it with measures="):
        iqm.agreement(counts)
    assert list(iqm.agreement(counts, measures="edge_count")["measure"]) == ["edge_count"]
    with pytest.raises(iqm.IqmError, match=r"Say which column.*--order NAME=a,b,c"):
        iqm.read_scores(SCORES.drop(columns="level"), order="x,y")
    assert list(
        iqm.read_scores(SCORES, order="image_class=c,b,a")["image_class"].cat.categories
    ) == ["c", "b", "a"]
    with pytest.raises(iqm.IqmError, match="--better lower,NAME=higher"):
        iqm.read_scores(RATED, better="good=higher,lower")
    assert "dmos" in iqm.read_scores(RATED, better="lower,good=higher")


@pytest.mark.skipif(not SHARED.exists(), reason="the test data in ../shared is not here")
@pytest.mark.filterwarnings("error::iqmstudy.IqmWarning")
@pytest.mark.parametrize(("name", "images"), [("avt-images", 371), ("p910-sample", 30)])
def test_published_votes_pass_the_checks(name, images):
    assert len(iqm.opinion_scores(SHARED / f"rated/votes/{name}.csv").scores) == images
