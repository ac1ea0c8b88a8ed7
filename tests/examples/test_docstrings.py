import doctest
import inspect
import pickle
from functools import cached_property

import pytest
from numpydoc.docscrape import NumpyDocString
from numpydoc.validate import validate

import iqmstudy as iqm
from docs.public import PUBLIC, methods
from tests.helpers import may_warn

WITH_EXAMPLES = [name for name, item in PUBLIC.items() if ">>>" in (inspect.getdoc(item) or "")]
METHODS = [f"{name}.{method}" for name, item in PUBLIC.items() for method in methods(item)]
RESULTS = [name for name, item in PUBLIC.items() if inspect.isclass(item) and name != "Study"]
FUNCTIONS = [name for name in PUBLIC if name not in RESULTS]
NOT_OUR_STYLE = {
    "GL01",  # the summary starts beside the quotes
    "ES01",  # a summary may be enough
    "SA01",  # no section See Also
    "PR04",  # types are in the annotations
    "EX01",  # examples have their own test, and methods need none
}


def faults(name, *excused):
    errors = validate(f"iqmstudy.{name}")["errors"]
    return [error for error in errors if error[0] not in NOT_OUR_STYLE.union(excused)]


@pytest.mark.parametrize("name", FUNCTIONS + METHODS)
def test_numpydoc_finds_every_parameter_and_result_described(name):
    assert faults(name) == []


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_describes_its_attributes_in_place_of_parameters(name):
    assert faults(name, "PR01") == []
    result = PUBLIC[name]
    fields = {field for base in result.__mro__ for field in inspect.get_annotations(base)}
    properties = inspect.getmembers(result, lambda m: isinstance(m, property | cached_property))
    entries = NumpyDocString(result.__doc__)["Attributes"]
    described = {one for entry in entries if entry.desc for one in entry.name.split(", ")}
    assert described == {one for one in fields | dict(properties).keys() if one[0] != "_"}


def test_public_functions_pickle_by_name():
    assert [n for n, item in PUBLIC.items() if pickle.loads(pickle.dumps(item)) is not item] == []


def test_every_public_function_has_an_example():
    assert set(FUNCTIONS) <= set(WITH_EXAMPLES)


@may_warn
@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_example_runs_and_prints_what_it_shows(name, folder, monkeypatch):
    monkeypatch.chdir(folder)
    text = inspect.getdoc(PUBLIC[name])
    example = doctest.DocTestParser().get_doctest(text, {"iqm": iqm}, name, None, 0)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    failed, tried = runner.run(example)
    assert tried and not failed
