"""Three denoisers, ranked from their saved outputs as your own would be."""

import sys
from pathlib import Path

import numpy as np
from PIL import Image
from scipy import ndimage
from skimage.restoration import denoise_tv_chambolle

import iqmstudy as iqm

DENOISERS = {
    "gaussian": lambda noisy: ndimage.gaussian_filter(noisy, 1, axes=(0, 1)),
    "median": lambda noisy: ndimage.median_filter(noisy, 3, axes=(0, 1)),
    "total-variation": lambda noisy: denoise_tv_chambolle(noisy, weight=18, channel_axis=2),
}

out = Path("iqmstudy-rank_denoisers")
if sys.argv[1:]:
    folder = Path(sys.argv[1])
    images = {str(p.relative_to(folder).with_suffix("")): p for p in folder.rglob("*.png")}
    images = {name: iqm.read_image(path) for name, path in images.items()}
else:
    images = iqm.sample_images()

for name, image in images.items():
    noisy = np.atleast_3d(iqm.distort(image, "noise", 400)).astype(float)
    files = {f"references/{name}.png": image}
    files |= {f"outputs/{m}/{name}_denoised.png": run(noisy) for m, run in DENOISERS.items()}
    for file, pixels in files.items():
        (out / file).parent.mkdir(parents=True, exist_ok=True)
        Image.fromarray(pixels.clip(0, 255).round().astype(np.uint8).squeeze()).save(out / file)

# The same as: iqmstudy rank references outputs --detect PSNR=0.1 --out ranking
results = iqm.rank_methods(
    out / "references", out / "outputs", out=out / "ranking", detect={"PSNR": 0.1}
)
print(results.tables["answer"].to_string(), results.tables["power"].to_string(), sep="\n\n")
