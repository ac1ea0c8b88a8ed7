import doctest
import inspect

import pytest

import iqmstudy as iqm

PUBLIC = {name: getattr(iqm, name) for name in iqm.__all__ if name != "plot"}
PUBLIC |= {f"plot.{name}": getattr(iqm.plot, name) for name in iqm.plot.__all__}
WITH_EXAMPLES = [name for name, item in PUBLIC.items() if ">>>" in (inspect.getdoc(item) or "")]


def test_every_public_function_has_an_example():
    functions = {name for name, item in PUBLIC.items() if not inspect.isclass(item)}
    assert functions | {"Study"} <= set(WITH_EXAMPLES)


@pytest.mark.filterwarnings("ignore::iqmstudy.IqmWarning")
@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_example_runs_and_prints_what_it_shows(name, folder, monkeypatch):
    monkeypatch.chdir(folder)
    text = inspect.getdoc(PUBLIC[name])
    example = doctest.DocTestParser().get_doctest(text, {"iqm": iqm}, name, None, 0)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    failed, tried = runner.run(example)
    assert tried and not failed
