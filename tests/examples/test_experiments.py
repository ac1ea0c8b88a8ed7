import re
import sys

from tests.helpers import ROOT, cli, each, run

NEED_RATINGS = ("avcibas_supermetric", "larson", "dumic", "eskicioglu_correlations")


@each([*(ROOT / "experiments").glob("*.py"), *(ROOT / "experiments").glob("*.toml")])
def test_experiment(path, photos, simulated_ratings, tmp_path):
    if path.suffix == ".toml":
        done = cli("run", path, "--images", photos, cwd=tmp_path)
    else:
        given = simulated_ratings if path.stem.startswith(NEED_RATINGS) else photos
        given = photos / "scenes/coffee.png" if path.stem == "eskicioglu_coders" else given
        done = run([sys.executable, path, given], cwd=tmp_path, env={"MPLBACKEND": "agg"})
    assert re.search(r"\d\.\d", done.stdout) and list(tmp_path.rglob("*.csv"))
    assert path.name in (ROOT / "experiments/README.md").read_text("utf-8")
