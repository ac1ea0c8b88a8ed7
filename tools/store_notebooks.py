"""Run the notebooks on the real data, and store their outputs in them.

python -m tools.store_notebooks OUT [NOTEBOOK...]

OUT is a working folder, from whose stored scores a later run resumes. The photographs, LIVE and
TID2013's references are downloaded unless IQMSTUDY_DATA holds them. A57 must be there, in a
folder `a57`.
"""

import base64
import io
import os
import re
import sys
from pathlib import Path

import nbclient
import nbformat
import numpy as np
from PIL import Image

import iqmstudy as iqm

ROOT = Path(__file__).parents[1]
_LOCAL_PATH = re.compile(r"(?<![\w<.:/)])(/[\w.-]+){2,}|\b[A-Z]:\\")


def texts(notebook):
    """All that the outputs say in words."""
    for output in (output for cell in notebook.cells for output in cell.get("outputs", ())):
        yield output.get("text", "")
        yield from (text for kind, text in output.get("data", {}).items() if "text/" in kind)


def local_paths(notebook):
    return [found[0] for text in texts(notebook) for found in _LOCAL_PATH.finditer(text)]


def tidy(notebook):
    """Keep what a reader needs: no progress bars, no times, and each result in one form."""
    for cell in (cell for cell in notebook.cells if cell.cell_type == "code"):
        cell.metadata.pop("execution", None)
        cell.outputs = [output for output in cell.outputs if output.get("name") != "stderr"]
        for data in (output.data for output in cell.outputs if "data" in output):
            if "text/html" in data:
                html = re.sub(r"<style.*?</style>", "", data["text/html"], flags=re.DOTALL)
                data["text/html"] = re.sub(r">\s+<", "><", html).replace("</tr>", "</tr>\n")
                del data["text/plain"]
            if "image/png" in data:
                data["image/png"] = _smaller(data["image/png"])
    notebook.metadata = {"kernelspec": notebook.metadata["kernelspec"]}


def _smaller(encoded):
    """Drop the alpha channel, and use a palette if that changes the picture by almost nothing."""
    stream = io.BytesIO()
    picture = Image.open(io.BytesIO(base64.b64decode(encoded))).convert("RGB")
    with_palette = picture.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1)
    if iqm.score(np.asarray(picture), np.asarray(with_palette.convert("RGB")), "PSNR") > 50:
        picture = with_palette
    picture.save(stream, "PNG", optimize=True)
    return base64.b64encode(stream.getvalue()).decode()


def store(out, paths):
    roots = os.environ.get("IQMSTUDY_DATA", "").split(os.pathsep)
    if not any(Path(root, "a57").is_dir() for root in filter(None, roots)):
        sys.exit("Set IQMSTUDY_DATA to a folder that holds the A57 database in 'a57'.")
    for name in ("standin", "live-jpeg", "live-blur", "live-rebuilt", "tid2013-rebuilt"):
        iqm.fetch(name)  # a notebook would go on without it
    out.mkdir(parents=True, exist_ok=True)
    for path in paths:
        notebook = nbformat.read(path, 4)
        nbclient.execute(notebook, cwd=out, timeout=None)
        tidy(notebook)
        if found := local_paths(notebook):
            sys.exit(f"{path.name} is left as it was: its outputs show the path {found[0]}.")
        nbformat.write(notebook, path)
        print(f"{path.name}: {path.stat().st_size / 1000:.0f} kB")


if __name__ == "__main__":
    out, *named = map(Path, sys.argv[1:])
    store(out, named or sorted((ROOT / "notebooks").glob("*.ipynb")))
