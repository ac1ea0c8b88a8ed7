"""The 26 measures, written down from the paper's appendix as plainly as possible.

Images are (rows, columns, bands) of floats. Nothing here uses iqmstudy.
"""

from itertools import groupby, product

import numpy as np
from scipy import fft, ndimage, stats


def each_band(x, y):
    return zip(np.moveaxis(x, 2, 0), np.moveaxis(y, 2, 0), strict=True)


def tiles(shape, size):
    corners = product(*(range(0, side - size + 1, size) for side in shape[:2]))
    return [np.s_[i : i + size, j : j + size] for i, j in corners]


def d1(x, y):
    return np.mean((x - y) ** 2)


def d2(x, y):
    return np.mean(np.abs(x - y))


def d3(x, y, count=10):
    return np.sqrt(np.mean(np.sort(np.abs(x - y).mean(axis=2).ravel())[-count:] ** 2))


def lab(image):
    v = np.broadcast_to(image / 255, (*image.shape[:2], 3))
    linear = np.where(v > 0.04045, ((v + 0.055) / 1.055) ** 2.4, v / 12.92)
    matrix = [
        [0.4124564, 0.3575761, 0.1804375],
        [0.2126729, 0.7151522, 0.0721750],
        [0.0193339, 0.1191920, 0.9503041],
    ]
    t = linear @ np.transpose(matrix) / np.sum(matrix, axis=1)
    f = np.where(t > (6 / 29) ** 3, np.cbrt(t), t / (3 * (6 / 29) ** 2) + 4 / 29).T
    return np.transpose([116 * f[1] - 16, 500 * (f[0] - f[1]), 200 * (f[1] - f[2])])


def d4(x, y):
    return ((lab(x) - lab(y)) ** 2).sum(axis=2).mean()


def d5(x, y, window=3):
    r, (height, width), squares = window // 2, x.shape[:2], []
    for (a, b), i, j in product([(x, y), (y, x)], range(r, height - r), range(r, width - r)):
        distances = [
            (abs(p) + abs(q)) / max(height, width) + np.linalg.norm(a[i, j] - b[i + p, j + q]) / 255
            for p, q in product(range(-r, r + 1), repeat=2)
        ]
        squares.append(min(distances) ** 2)
    return np.sqrt(np.mean(squares))


def d6(x, y):
    total, (height, width) = 0, x.shape[:2]
    for r in range(1, int(np.log2(min(height, width))) + 1):
        n = 2 ** (r - 1)
        for i, j in product(range(n), repeat=2):
            block = np.s_[
                i * height // n : (i + 1) * height // n, j * width // n : (j + 1) * width // n
            ]
            total += np.abs((x - y)[block].mean(axis=(0, 1))).mean() / 2**r / 2 ** (2 * r - 2)
    return total


def c1(x, y):
    return np.mean([(a**2).sum() / (b**2).sum() for a, b in each_band(x, y)])


def c2(x, y):
    return np.mean([(a * b).sum() / (a**2).sum() for a, b in each_band(x, y)])


def c3(x, y):
    return np.mean(1 - 2 * np.minimum(x, y).sum(axis=2) / (x + y).sum(axis=2))


def _angles(x, y):
    u, v = (image / np.linalg.norm(image, axis=2, keepdims=True) for image in (x, y))
    return 4 / np.pi * np.arcsin(np.linalg.norm(u - v, axis=2) / 2)


def c4(x, y):
    return 1 - _angles(x, y).mean()


def c5(x, y):
    gap = np.linalg.norm(x - y, axis=2) / np.sqrt(x.shape[2] * 255**2)
    return np.mean(1 - (1 - _angles(x, y)) * (1 - gap))


def canny(image, sigma, thin=True):
    gy, gx = (
        ndimage.gaussian_filter(image, sigma, order=order, mode="mirror", axes=(0, 1))
        for order in ((1, 0), (0, 1))
    )
    norms = np.hypot(gy, gx)
    low, high = norms.min(axis=(0, 1)).mean(), norms.max(axis=(0, 1)).mean()
    gy, gx, norm = gy.mean(axis=2), gx.mean(axis=2), norms.mean(axis=2)
    edges = norm > 0.1 * (high - low) + low
    if thin:
        step = np.array([gy, gx]) / np.maximum(np.maximum(abs(gy), abs(gx)), 1e-300)
        for sign in (1, -1):
            edges &= norm > ndimage.map_coordinates(
                norm, np.indices(norm.shape) + sign * step, order=1
            )
        edges[[0, -1]] = edges[:, [0, -1]] = False
    return edges


def e1(x, y, a=1 / 9, sigma=1.0):
    true, found = np.argwhere(canny(x, sigma)), np.argwhere(canny(y, sigma))
    nearest = [((true - point) ** 2).sum(axis=1).min() for point in found]
    return sum(1 / (1 + a * d) for d in nearest) / max(len(true), len(found))


def e2(x, y, thin=True):
    def longest_run(flags):
        return max([len(list(run)) for flag, run in groupby(flags) if flag], default=0)

    errors = []
    for pair in each_band(x, y):
        a, b = (
            np.dstack([canny(p[..., None], s, thin) for s in (1.19, 1.44, 1.68, 2, 2.38)])
            for p in pair
        )
        gaps = [longest_run(a[i, j]) - longest_run(b[i, j]) for i, j in np.argwhere(a[..., 0])]
        errors.append(np.mean(np.square(gaps)))
    return np.mean(errors)


def _spectral(x, y, norm, wrap=True):
    a, b = (np.fft.fft2(image, axes=(0, 1), norm=norm) for image in (x, y))
    a, b = (np.where(abs(s) < 1e-8, 0, np.where(abs(s.imag) < 1e-8, s.real, s)) for s in (a, b))
    phase = np.angle(a) - np.angle(b)
    return abs(a) - abs(b), (phase + np.pi) % (2 * np.pi) - np.pi if wrap else phase


def s1(x, y, wrap=True):
    return np.mean(_spectral(x, y, "ortho", wrap)[1] ** 2)


def s2(x, y, weighted="magnitude"):
    share = 2.5e-5 if weighted == "magnitude" else 1 - 2.5e-5
    return share * np.mean(_spectral(x, y, "ortho")[0] ** 2) + (1 - share) * s1(x, y)


def _blockwise(x, y, share, block, gamma):
    values = []
    for tile in tiles(x.shape, block):
        errors = _spectral(x[tile], y[tile], "backward")
        m, p = (((abs(e) ** gamma).sum(axis=(0, 1)) ** (1 / gamma)).mean() for e in errors)
        values.append(share * m + (1 - share) * p)
    return np.median(values)


def s3(x, y, block=32, gamma=2):
    return _blockwise(x, y, 1, block, gamma)


def s4(x, y, block=32, gamma=2):
    return _blockwise(x, y, 0, block, gamma)


def s5(x, y, block=32, gamma=2):
    return _blockwise(x, y, 2.5e-5, block, gamma)


def z4(x, y, block=16):
    return np.mean(
        [
            max(stats.spearmanr(a.ravel(), b.ravel())[0] for a, b in each_band(x[tile], y[tile]))
            for tile in tiles(x.shape, block)
        ]
    )


def nill(shape, pixels_per_degree=None):
    u, v = np.indices(shape)
    if pixels_per_degree:
        u, v = u * pixels_per_degree / (2 * shape[0]), v * pixels_per_degree / (2 * shape[1])
    rho = np.hypot(u, v)
    high = np.exp(-9 * np.abs(np.log10(np.maximum(rho, 1)) - np.log10(9)) ** 2.3)
    return np.where(rho < 7, 0.05 * np.exp(rho**0.554), high)


def _seen(x, y, pixels_per_degree):
    h = nill(x.shape[:2], pixels_per_degree)
    for pair in each_band(x, y):
        yield [fft.idctn(h * fft.dctn(plane, norm="ortho"), norm="ortho") for plane in pair]


def h1(x, y, pixels_per_degree=None):
    return np.mean([abs(a - b).sum() / abs(a).sum() for a, b in _seen(x, y, pixels_per_degree)])


def h2(x, y, pixels_per_degree=None):
    return np.mean([np.sqrt(np.mean((a - b) ** 2)) for a, b in _seen(x, y, pixels_per_degree)])


def browsing_features(image):
    def smooth(planes, spacing):
        taps = np.zeros(4 * spacing + 1)
        taps[::spacing] = np.array([1, 4, 6, 4, 1]) / 16
        return ndimage.correlate(planes, np.outer(taps, taps)[..., None], mode="mirror")

    level, features = lab(image), []
    for _ in range(6):
        near = smooth(level, 1)
        surrounds = near, smooth(near, 2)
        light = level[..., 0]
        features += [level[..., k] for k in range(3)]
        features += [100 * (light - s[..., 0]) / (s[..., 0] + 16) for s in surrounds]
        features += [level[..., k] - s[..., k] for k in (1, 2) for s in surrounds]
        padded = np.pad(light, 1, mode="reflect")
        for way in np.array([(0, 1), (-1, 1), (1, 0), (1, 1)]):
            ahead, behind = (np.roll(padded, s * way, (0, 1))[1:-1, 1:-1] for s in (-1, 1))
            step = np.hypot(*way)
            features += [(ahead - behind) / (2 * step), (ahead - 2 * light + behind) / step**2]
        level = near[::2, ::2]
    return features


def h3(x, y, weights=None):
    if x.shape[2] not in (1, 3):
        return np.mean([h3(a[..., None], b[..., None], weights) for a, b in each_band(x, y)])
    pairs = zip(browsing_features(x), browsing_features(y), strict=True)
    return np.dot([np.mean((a - b) ** 2) for a, b in pairs], weights or [1 / 102] * 102)


WATSON = np.array(
    [
        [1.40, 1.01, 1.16, 1.66, 2.40, 3.43, 4.79, 6.56],
        [1.01, 1.45, 1.32, 1.52, 2.00, 2.71, 3.67, 4.93],
        [1.16, 1.32, 2.24, 2.59, 2.98, 3.64, 4.60, 5.88],
        [1.66, 1.52, 2.59, 3.77, 4.55, 5.30, 6.28, 7.60],
        [2.40, 2.00, 2.98, 4.55, 6.15, 7.46, 8.71, 10.17],
        [3.43, 2.71, 3.64, 5.30, 7.46, 9.62, 11.58, 13.51],
        [4.79, 3.67, 4.60, 6.28, 8.71, 11.58, 14.50, 17.29],
        [6.56, 4.93, 5.88, 7.60, 10.17, 13.51, 17.29, 21.15],
    ]
)


def h4(x, y, pooling=4):
    w, pooled = np.where(np.arange(64).reshape(8, 8), 0.7, 0), []
    for a, b in each_band(x, y):
        powers = np.zeros((8, 8))
        for tile in tiles(a.shape, 8):
            c, e = fft.dctn(a[tile], norm="ortho"), fft.dctn((b - a)[tile], norm="ortho")
            t = WATSON * (max(c[0, 0], 8) / 1024) ** 0.649
            powers += (e / np.maximum(t, abs(c) ** w * t ** (1 - w))) ** 4
        pooled.append((powers ** (pooling / 4)).sum() ** (1 / pooling))
    return np.mean(pooled)
