"""Which tests are slow. tests/conftest.py applies these rules."""

import types
from pathlib import Path

import pytest

TESTS = Path(__file__).parent

# Each entry is the start of a path in tests/.
SLOW = (
    "examples/",
    "cli/",
    "workflows/",
    "report/",
    "rating/test_page",
    "rating/test_firefox",
    "rating/test_command",
    "study/test_interruptions",
    "study/test_workers",
    "distortions/test_commands",
    "analysis/test_resampled",
    "analysis/variance/test_error_rates",
    "analysis/test_properties",
    "analysis/opinion/test_properties",
    "analysis/variance/test_large_designs",
    "analysis/variance/test_factorial",
    "analysis/test_observations",
    "analysis/test_findings",
    "analysis/opinion/test_significance",
    "analysis/opinion/test_evidence",
    "analysis/opinion/test_agreement",
    "analysis/opinion/test_best_measures",
    "analysis/paper/",
    "datasets/test_rebuilding",
    "datasets/test_downloads",
    "measures/test_authors_values",
    "measures/avcibas/test_the_26",
    "figures/test_notebook_display",
    "figures/test_figures",
    "kernels/test_cache",
    "releases/test_release",
    "releases/test_stored_formats",
    "study/test_study",
    "images/test_trimming",
    "measures/test_every_measure",
    "measures/test_threads",
    "measures/perceptual/test_codec_measures",
)
_PROCESS_STARTERS = {"tests.helpers.run", "tests.helpers.cli", "subprocess"}


def _full_name(value):
    if isinstance(value, types.FunctionType):
        return f"{value.__module__}.{value.__name__}"
    return value.__name__ if isinstance(value, types.ModuleType) else ""


def _starts_a_process(function):
    """Tell whether the code of a test or fixture uses `subprocess` or one of our helpers for it."""
    function = getattr(getattr(function, "hypothesis", None), "inner_test", function)
    names = function.__code__.co_names if isinstance(function, types.FunctionType) else ()
    return any(_full_name(function.__globals__.get(name)) in _PROCESS_STARTERS for name in names)


def mark(item):
    """A test that is not `slow`, by these rules or by its own marker, is `fast`."""
    path = item.path.relative_to(TESTS).as_posix()
    fixtures = [found[-1].func for found in item._fixtureinfo.name2fixturedefs.values()]
    if path.startswith(SLOW) or any(map(_starts_a_process, [item.function, *fixtures])):
        item.add_marker(pytest.mark.slow)
    if not item.get_closest_marker("slow"):
        item.add_marker(pytest.mark.fast)
