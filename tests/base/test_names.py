import numpy as np
import pandas as pd
import pytest

from iqmstudy import IqmError
from iqmstudy.base.names import split_list
from tests.helpers import warns


@pytest.mark.parametrize("spell", [",".join, list, tuple, iter, np.array, pd.Index, pd.Series])
def test_names_may_come_in_any_collection(spell):
    names = split_list(spell(["a", "b"]))
    assert names == ["a", "b"] and {type(name) for name in names} == {str}


def test_nothing_in_an_argument_is_dropped_silently():
    with warns("unused_values"):
        assert split_list({"a": 1}) == ["a"]
    with pytest.raises(IqmError, match="not 3"):
        split_list(3)
