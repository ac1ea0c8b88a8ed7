import re
import shutil

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import iqmstudy as iqm
from iqmstudy.report.cells import Layout, p_text, typeset
from iqmstudy.report.latex import to_latex
from iqmstudy.report.tables import to_markdown
from tests.analysis import simulations
from tests.helpers import may_warn, run, simulated_scores, warns

RESULT = pd.DataFrame(
    {
        "measure": ["H2", "a_b & c", "flat"],
        "df": [4.0, 4.0, np.nan],
        "F": [1234.567, 0.123456, np.nan],
        "p": [3e-9, 0.0234, np.nan],
        "partial_eta2": [0.98765, 0.0004, np.nan],
    }
)


def exported(path, table=RESULT, **options):
    iqm.export_table(table, path, **options)
    return path.read_text("utf-8")


def column(values, name="x", **layout):
    return [row[0] for row in typeset(pd.DataFrame({name: values}), Layout(**layout)).rows]


def test_markdown_by_hand(tmp_path):
    marks = {"bold": RESULT[["F"]] > 100, "tied": RESULT[["F"]] > 0}
    caption = "Bold: *best*. Underlined: tied."
    assert exported(tmp_path / "t.md", caption=caption, **marks).splitlines() == [
        r"Table: Bold: \*best\*. Underlined: tied.",
        "",
        "| measure | *df* | *F* | *p* | *η*<sub>p</sub><sup>2</sup> |",
        "|---|--:|--:|--:|--:|",
        "| H2 | 4 | **1234.57** | < .001 | 0.988 |",
        r"| a_b \& c | 4 | <ins>0.12</ins> | .023 | 0.000 |",
        "| flat | – | – | – | – |",
    ]


def test_a_caption_that_leaves_a_mark_unexplained_is_reported(tmp_path):
    marks = {"bold": RESULT[["F"]] > 100, "tied": RESULT[["F"]] > 0}
    with pytest.warns(iqm.IqmWarning) as caught:
        exported(tmp_path / "t.tex", caption="The best is in bold.", **marks)
    assert ["are underlined" in str(warning.message) for warning in caught] == [True]


def test_latex_by_hand(tmp_path):
    options = {"caption": "50% off.", "label": "tab:a_b", "columns": "measure,p,partial_eta2"}
    assert exported(tmp_path / "t.tex", **options).splitlines() == [
        r"% needs \usepackage{booktabs}",
        r"\begin{table}",
        r"\centering",
        r"\caption{50\% off.}\label{tab:a_b}",
        r"\smallskip",
        r"\begin{tabular}{lrr}",
        r"\toprule",
        r"measure & $p$ & $\eta_\mathrm{p}^{2}$ \\",
        r"\midrule",
        r"H2 & $<$\,.001 & 0.988 \\",
        r"a\_b \& c & .023 & 0.000 \\",
        r"flat & -- & -- \\",
        r"\bottomrule",
        r"\end{tabular}",
        r"\end{table}",
    ]
    assert exported(tmp_path / "t.tex").splitlines()[1] == r"\begin{tabular}{lrrrr}"


def test_a_table_too_wide_for_a_column_spans_the_page():
    wide = RESULT.assign(**dict.fromkeys("abc", 1234.5))
    assert r"\begin{table}" in to_latex(RESULT, Layout("Narrow."))
    assert r"\begin{table*}" in to_latex(wide, Layout("Wide."))


@may_warn
def test_csv_keeps_its_names_and_digits(tmp_path):
    exported(tmp_path / "t.csv", caption="No", decimals=1, headings={"F": "G"}, columns=["p", "F"])
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "t.csv"), RESULT[["p", "F"]])


def test_a_named_index_becomes_a_column(tmp_path):
    table = pd.DataFrame({"x": [1.5, np.nan]}, pd.Index(list("ab"), name="m"))
    assert exported(tmp_path / "t.md", table) == "| m | x |\n|---|--:|\n| a | 1.5 |\n| b | – |\n"


def test_an_empty_column_of_notes_is_left_out_unless_it_is_asked_for():
    assert "note" not in typeset(RESULT.assign(note="")).names
    assert "note" in typeset(RESULT.assign(note=["", "", "constant"])).names
    assert typeset(RESULT.assign(note=""), Layout(columns="F,note")).names == ["F", "note"]


@pytest.mark.parametrize(
    ("p", "text"),
    [(0, "< .001"), (0.00099, "< .001"), (0.001, ".001"), (0.05, ".050"), (1, "> .999")],
)
def test_p(p, text):
    assert p_text(p) == text


@pytest.mark.parametrize(
    ("values", "texts"),
    [
        ([31.23456, 8.5, np.inf], ["31.23", "8.50", "inf"]),
        ([0.91234, -0.0123, 1.0], ["0.9123", "-0.0123", "1.0000"]),
        ([0.5, 0.25], ["0.50", "0.25"]),
        ([4321.5, 0.012345, 2.5e-7], ["4322", "0.01235", "2.5e-07"]),
        ([10**18 + 1, 3], ["1000000000000000001", "3"]),
    ],
)
def test_decimals_by_hand(values, texts):
    assert [cell.text for cell in column(values)] == texts


@given(st.lists(st.floats(1e-9, 1e9) | st.floats(-50, -0.01), min_size=1, max_size=8))
def test_points_align_and_no_value_is_lost(values):
    cells = column(values)
    tails = {len(re.sub(r"^-?\d+", "", cell.text) + cell.padding) for cell in cells}
    assert len(tails) == 1
    for value, cell in zip(values, cells, strict=True):
        assert float(cell.text) == pytest.approx(value, rel=5.1e-3, abs=5.1e-5)
        assert float(cell.text) != 0


def test_a_users_measure_called_p_is_no_p_value():
    table = pd.DataFrame({"measure": ["p", "F"], "p": [1, 0.0005], "F": [0.0005, 1]})
    assert to_markdown(table).splitlines()[::2] == [
        "| measure | p | F |",
        "| p | 1.0000 | 0.0005 |",
    ]
    assert column([7.0, 0.5], "p")[0].text == "7.0"


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("t.doc", {}, "table format"),
        ("t.tex", {"columns": ["partial_eta"]}, "Did you mean 'partial_eta2'"),
        ("t.tex", {"label": "tab:a"}, "give a caption"),
        ("t.tex", {"caption": "A", "label": "a}b"}, "cannot take the label"),
        ("t.md", {"decimals": -1}, "whole numbers"),
        ("t.md", {"headings": {"G": "x"}}, "Unknown column 'G'"),
        ("t.md", {"bold": RESULT[["F"]][:1] > 0}, "with 3 rows"),
        ("t.md", {"bold": RESULT[["F"]]}, "True and False"),
    ],
)
def test_bad_options(tmp_path, name, options, message):
    with pytest.raises(iqm.IqmError, match=message):
        iqm.export_table(RESULT, tmp_path / name, **options)
    assert not list(tmp_path.iterdir())


TWO_LEVELS = pd.DataFrame(
    [[0.91, 0.0002, 0.85, 0.04]],
    pd.Index(["PSNR"], name="measure"),
    pd.MultiIndex.from_product([["LIVE", "A & B"], ["srocc", "p"]]),
)


def test_two_levels_of_headings(tmp_path):
    lines = exported(tmp_path / "t.tex", TWO_LEVELS, bold=TWO_LEVELS > 0.9).splitlines()
    assert lines[3:6] == [
        r" & \multicolumn{2}{c}{LIVE} & \multicolumn{2}{c}{A \& B} \\",
        r"\cmidrule(lr){2-3}\cmidrule(lr){4-5}",
        r"measure & SROCC & $p$ & SROCC & $p$ \\",
    ]
    assert lines[7] == r"PSNR & \textbf{0.91} & $<$\,.001 & 0.85 & .040 \\"
    chosen = {"columns": ["measure", "LIVE"], "decimals": {("LIVE", "srocc"): 3}}
    assert exported(tmp_path / "t.md", TWO_LEVELS, **chosen).splitlines()[::2] == [
        "| measure | LIVE: SROCC | LIVE: *p* |",
        "| PSNR | 0.910 | < .001 |",
    ]


def test_an_exported_f_its_degrees_of_freedom_and_p_agree(tmp_path):
    result = iqm.anova(simulated_scores(), "level", measures="poor", block="image")
    chosen = ["F", "df", "df_resid", "p"]
    caption, _, header, _, *rows = exported(
        tmp_path / "t.md", result, caption="ANOVA.", columns=chosen, decimals=5
    ).splitlines()
    assert "Greenhouse-Geisser" in caption and header.count("GG") == 2 and len(rows) == 2
    for row in rows:
        f, df, df_resid, p = map(float, row.strip("|").split("|"))
        assert df < 3 and p == pytest.approx(stats.f.sf(f, df, df_resid), abs=0.0005)
    corrected = result.assign(**{name: result[name] * result["epsilon"] for name in chosen[1:3]})
    assert rows[0] in exported(tmp_path / "t.md", corrected, columns=chosen, decimals=5)
    with warns("uncorrected_df"):
        iqm.export_table(result[chosen], tmp_path / "t.tex")
    with warns("uncorrected_df"):
        iqm.export_table(result, tmp_path / "t.csv", columns=chosen)


def test_the_only_distortion_type_is_not_repeated():
    table = pd.DataFrame({"subset": ["all", "jpeg"], "measure": "PSNR", "n": 9, "srocc": 0.5})
    assert len(typeset(table).rows) == 1
    assert len(typeset(pd.concat([table, table[1:].assign(subset="blur")])).rows) == 3


def test_options_are_used_in_any_spelling_or_warned_of(tmp_path):
    options = {"columns": RESULT.columns[2:3], "decimals": pd.Series({"F": 1})}
    assert "| 1234.6 |" in exported(tmp_path / "t.md", **options)
    for name in ("t.csv", "t.md"):
        with warns("unused_table_options"):
            exported(tmp_path / name, caption="A table.", label="tab:a")
    with pytest.raises(iqm.IqmError, match="headings"):
        exported(tmp_path / "t.md", headings=["a", "b"])


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="LaTeX is not installed")
@pytest.mark.parametrize("columns", ["onecolumn", "twocolumn"])
@may_warn
def test_latex_compiles_and_fits_the_line(tmp_path, columns):
    odd = RESULT.assign(measure=[r"[a] \x ~^ <|> #1 {", "*σ ↑ -- $", "×²"], x=[-1e-9, np.inf, 1e9])
    wide = pd.DataFrame({f"coder {n // 2}: term {n % 2}": [1234.5 + n] for n in range(24)})
    prose = RESULT.assign(note="the scores of this measure are all the same, " * 3)
    tables = [odd, wide, prose, pd.concat([prose] * 20), pd.concat([RESULT] * 20)]
    tables += [pd.concat([prose] * 12), TWO_LEVELS]
    rated = simulations.rated(np.random.default_rng(0), 4, 0.3).rename(columns={"m0": "MDSI"})
    databases = {f"database number {n} (rebuilt)": rated for n in range(5)}
    tables.append(iqm.evaluate(databases, jobs=1).tables["benchmark"])
    tables += [wide.iloc[:, :count].assign(m="PSNR-HVS-M") for count in range(1, 12)]
    body = "".join(to_latex(t, Layout(r"A 5% \ $ test", f"tab:{n}")) for n, t in enumerate(tables))
    packages = ",".join(sorted(set(",".join(re.findall(r"usepackage\{(.*)\}", body)).split(","))))
    head = rf"\documentclass[{columns}]{{article}}\usepackage{{{packages}}}\begin{{document}}"
    (tmp_path / "paper.tex").write_text(f"{head}\n{body}\\end{{document}}\n", "utf-8")
    done = run(
        ["pdflatex", "-interaction=nonstopmode", "paper.tex"], cwd=tmp_path, errors="replace"
    )
    assert "too large" not in done.stdout
    assert "Overfull" not in done.stdout and (tmp_path / "paper.pdf").exists()


@pytest.mark.parametrize(("option", "marked"), [("bold", "| b | **3** |"), ("tied", "| b | <ins>")])
def test_marks_follow_the_labels_of_sorted_rows(tmp_path, option, marked):
    def text(table, mask):
        return exported(tmp_path / "t.md", table, **{option: mask})

    means = pd.DataFrame({"x": [1, 3, 2]}, pd.Index(list("abc"), name="method"))
    ordered, numbered = means.sort_values("x"), means.reset_index().sort_values("x")
    assert marked in text(ordered, means == 3) and marked in text(ordered[1:], means == 3)
    last = pd.DataFrame({"x": [False, False, True]})
    assert marked in text(ordered, last)
    with warns("marked_by_position"):
        assert marked in text(numbered, last)
    assert marked in text(numbered, last.set_axis(numbered.index))
    assert marked in text(numbered, (means == 3).reset_index(drop=True).loc[numbered.index])


def test_unnamed_labels_are_kept_and_no_p_is_printed_as_zero(tmp_path):
    assert "| max | 1234.6 |" in exported(tmp_path / "t.md", RESULT[["F"]].describe(), decimals=1)
    assert exported(tmp_path / "t.csv", RESULT.sort_values("F")).startswith("measure,")
    lines = exported(tmp_path / "t.md", columns="p", decimals={"p": 5}).splitlines()
    assert lines[2:] == ["| < 0.00001 |", "| 0.02340 |", "| – |"]
    assert r"$<$\,0.00001" in exported(tmp_path / "t.tex", decimals={"p": 5})
