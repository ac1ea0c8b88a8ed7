import copy
import json
import pickle

import pandas as pd

from iqmstudy.analysis.score_table import note_column
from iqmstudy.base.errors import warn
from iqmstudy.base.notes import NoteType, codes_of, joined
from tests.helpers import warns

FEW = NoteType("few", "only {n} images")
ODD = NoteType("odd", lambda names: " and ".join(names))


def test_a_note_is_text_that_keeps_its_code_and_facts():
    note = joined(FEW(n=3), "", "plain", ODD(names=["{a}", "b"]))
    assert json.dumps(note) == '"only 3 images; plain; {a} and b"'
    for kept in (note, copy.deepcopy(note), pickle.loads(pickle.dumps(note))):
        assert codes_of(kept) == {"few", "odd"}
        assert [found.facts for found in FEW.among(kept)] == [{"n": 3}]
    assert not FEW.among("only 3 images")


def test_a_column_of_notes_keeps_its_types_through_pandas():
    table = pd.DataFrame({"note": note_column([FEW(n=1), "", float("nan")])})
    stacked = pd.concat([table, table[::-1]]).reset_index()
    assert FEW.marks(stacked["note"]) == [True, False, False, False, False, True]


def test_a_warning_carries_the_code():
    with warns("few"):
        warn(FEW(n=2))
