import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import iqmstudy as iqm
from iqmstudy.tables.files.reading import from_csv, read_table, to_csv
from tests.helpers import warns

CLEAN = "image,image_class,level,D1\n001,NA,1,0.25\n002,café,2,1234.5\n003,café,3,-1e-05\n"
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
SAVED = {
    "mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-le"),
    "windows lines": CLEAN.replace("\n", "\r\n").encode(),
    "old mac lines": CLEAN.replace("\n", "\r").encode(),
    "semicolons": SEMICOLONS.encode(),
    "sep line": f"sep=;\n{SEMICOLONS}".encode(),
    "thousands": SEMICOLONS.replace("1234", "1.234").encode(),
    "quoted thousands": CLEAN.replace("1234.5", '"1,234.5"').encode(),
    "title": f"Scores, second try\n\n{CLEAN}".encode(),
    "padded title": f"Scores;;;\n;;;\n{SEMICOLONS}".encode(),
    "empty rows": CLEAN.replace("\n", "\n,,,\n\n").encode(),
    "empty columns": CLEAN.replace("\n", ",,\n").encode(),
    "header": CLEAN.replace("image,image_class,level", " Image ,IMAGE CLASS,Level").encode(),
    "spaces": CLEAN.replace(",", " , ").replace("-1", "−1").encode(),
    "repeated row numbers, set in": "".join(
        f",{n},{line}\n" for n, line in zip(["", 0, 1, 0], CLEAN.split(), strict=True)
    ).encode(),
    "row numbers": "".join(
        f"{n},{line}\n" for n, line in zip(["", 0, 1, 2], CLEAN.split(), strict=True)
    ).encode(),
}


def assert_clean(table):
    assert table.to_dict("list") == {
        "image": ["001", "002", "003"],
        "image_class": ["NA", "café", "café"],
        "level": [1, 2, 3],
        "D1": [0.25, 1234.5, -1e-5],
    }


@pytest.mark.parametrize("form", SAVED)
def test_files_as_spreadsheets_save_them(form, tmp_path):
    (tmp_path / "t.csv").write_bytes(SAVED[form])
    assert_clean(iqm.read_scores(tmp_path / "t.csv"))


def test_a_legacy_code_page_is_named(tmp_path):
    (tmp_path / "t.csv").write_bytes(CLEAN.encode("cp1252"))
    with warns("not_utf8"):
        assert_clean(read_table(tmp_path / "t.csv"))
    (tmp_path / "t.csv").write_bytes(CLEAN.encode("cp850"))
    assert_clean(read_table(tmp_path / "t.csv", encoding="cp850"))


def test_a_workbook_with_a_title_and_a_sheet_of_notes(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("data")
    for row in (["Scores"], [], [None, "Image", "Image Class", "level", "D1"]):
        sheet.append(row)
    for row in (["001", "NA", 1, 0.25], ["002", "café", 2, "1234.5"], ["003", "café", 3, -1e-5]):
        sheet.append([None, *row])
    book.save(tmp_path / "t.xlsx")
    assert_clean(read_table(tmp_path / "t.xlsx"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('level,D1\n1,"1,234"\n', "line 2: '1,234' could have decimals or thousands"),
        ("level;D1\n1;0,5\n2;0.5\n", "mixes decimal points"),
        ("level,D1\n1,0.5\n2,oops\n3,0.7\n", "line 3: 'oops' in column D1"),
        ("level,D1\n1,#DIV/0!\n", "line 2: '#DIV/0!'"),
        ("level,D1\n1,50%\n2,60%\n", "'50%' in column D1"),
        ("image,level,D1\na,1,0.5\nb,2,0,6\n", "line 3: 4 cells"),
        ("level,D1,D1\n1,2,3\n", "two columns are named D1"),
        ('image,D1\na,1\n"b,2\nc,3\n', "line 3: a quote is never closed"),
        ("level,D1\n", "holds no table"),
        ("", "holds no table"),
        ("PK\x03\x04junk", "as a workbook"),
    ],
)
def test_what_is_unclear_names_the_file_and_the_cause(content, message, tmp_path):
    (tmp_path / "bad.csv").write_text(content)
    with pytest.raises(iqm.IqmError, match=f"bad.csv.*{message}"):
        read_table(tmp_path / "bad.csv")


names = st.text("=+-@' ,\"\n\tNA01é$", min_size=1)


@given(st.lists(st.tuples(names, st.floats()), min_size=1))
def test_our_csv_reads_back_unchanged_and_holds_no_formula(tmp_path_factory, rows):
    table, path = (
        pd.DataFrame(rows, columns=["image", "=D1"]),
        tmp_path_factory.mktemp("t") / "t.csv",
    )
    path.write_bytes(to_csv(table).encode())
    back = from_csv(path, ["image"])
    assert list(back["image"]) == list(table["image"])
    assert np.array_equal(back["=D1"], table["=D1"], equal_nan=True)
    raw = pd.read_csv(path, dtype=str, keep_default_na=False)
    assert not any(cell[0] in "=+-@\t" for cell in [*raw.columns, *raw["image"]])
