import shutil
import sys

from tests.helpers import ROOT, run

HELPER = """
from iqmstudy.kernels.compiling import callee

@callee
def gain():
    return {}
"""
KERNEL = """
from iqmstudy.kernels.compiling import kernel
from iqmstudy.kernels.relay import (
    gain,
)

@kernel
def amplified(value):
    return gain() * value
"""
PROGRAM = """
from iqmstudy.kernels.amplifier import amplified
print(amplified(10.0), sum(amplified.stats.cache_hits.values()))
"""


def test_an_upgrade_of_a_helper_two_files_away_discards_the_machine_code(tmp_path):
    ignored = shutil.ignore_patterns("__pycache__")
    kernels = shutil.copytree(ROOT / "iqmstudy", tmp_path / "iqmstudy", ignore=ignored) / "kernels"
    (kernels / "amplifier.py").write_text(KERNEL)
    (kernels / "relay.py").write_text("from iqmstudy.kernels import helper\ngain = helper.gain\n")

    def result_and_cache_hits(gain):
        (kernels / "helper.py").write_text(HELPER.format(gain))
        return run([sys.executable, "-B", "-c", PROGRAM], cwd=tmp_path).stdout.split()

    assert result_and_cache_hits(2.0) == ["20.0", "0"]
    assert result_and_cache_hits(2.0) == ["20.0", "1"]
    assert result_and_cache_hits(3.0) == ["30.0", "0"]
