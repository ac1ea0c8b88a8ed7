"""Three ways to enlarge an image four times, scored whole and on its edges alone."""

import sys
from pathlib import Path

import numpy as np
from PIL import Image
from scipy import ndimage

import iqmstudy as iqm

SCALE, METHODS = 4, ("bilinear", "bicubic", "lanczos")

out = Path("iqmstudy-rank_upscalers")
if sys.argv[1:]:
    folder = Path(sys.argv[1])
    images = {str(p.relative_to(folder).with_suffix("")): p for p in folder.rglob("*.png")}
    images = {name: iqm.read_image(path) for name, path in images.items()}
else:
    images = iqm.sample_images()

for name, pixels in images.items():
    image = Image.fromarray(pixels)
    small = image.resize([side // SCALE for side in image.size], Image.Resampling.BICUBIC)
    slope = ndimage.gaussian_gradient_magnitude(np.array(image.convert("F")), 1)
    files = {f"hr/{name}.png": image}
    files[f"edges/{name}_mask.png"] = Image.fromarray(slope >= np.percentile(slope, 80))
    for method in METHODS:
        enlarged = small.resize(image.size, Image.Resampling[method.upper()])
        files[f"sr/{name}_{method}.png"] = enlarged
    for file, picture in files.items():
        (out / file).parent.mkdir(parents=True, exist_ok=True)
        picture.save(out / file)

for title, mask in {"whole": None, "on_edges": out / "edges"}.items():
    results = iqm.rank_methods(
        out / "hr", out / "sr", "PSNR,SSIM", crop=SCALE, luma="studio-unrounded", mask=mask
    )
    iqm.export_table(results.tables["paper_table"], out / f"{title}.csv")
    print(title, results.tables["answer"].to_string(), "", sep="\n")
