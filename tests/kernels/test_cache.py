import shutil
import sys

import iqmstudy as iqm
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


def test_comparing_two_files_loads_neither_the_compiler_nor_pandas(photos, tmp_path):
    image = str(next(photos.glob("scenes/*.png")))
    iqm.compare(image, image, "PSNR,SSIM")  # fills the cache
    program = (
        "import sys; from iqmstudy.cli.app import app\n"
        "app(['compare', sys.argv[1], sys.argv[1], '--measures', 'PSNR,SSIM'],"
        " standalone_mode=False)\n"
        "print({'numba.np.arraymath', 'pandas', 'scipy.fft', 'joblib'} & set(sys.modules))"
    )
    assert run([sys.executable, "-c", program, image]).stdout.endswith("set()\n")
