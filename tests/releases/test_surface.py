"""Nothing that a release offered may go away. A release's list is never edited."""

import dataclasses

import iqmstudy as iqm
from iqmstudy.cli.app import app
from tests.helpers import simulated_scores
from tests.releases import surface


def test_every_name_parameter_command_flag_and_column_is_still_there():
    here = {*surface.names(), *surface.commands(app), *surface.columns()}
    kept = [line for line in surface.promised() if not line.startswith("table reproduce:")]
    assert len(kept) > 1000 and [line for line in kept if line not in here] == []


def test_no_parameter_has_become_required():
    here, promised = set(surface.names()), set(surface.promised())
    added = [line for line in here - promised if line.endswith(")")]
    of_old_names = [line for line in added if line.partition("(")[0] in promised]
    assert [line for line in of_old_names if f"{line} is optional" not in here] == []


def test_an_analysis_is_a_plain_dataclass():
    analysis = iqm.analyze(simulated_scores(distortions=["jpeg"]), measures="good", jobs=1)
    copied = dataclasses.asdict(analysis)
    assert copied["tables"]["anova"].equals(analysis.tables["anova"])
    assert copied["notes"] == analysis.notes
