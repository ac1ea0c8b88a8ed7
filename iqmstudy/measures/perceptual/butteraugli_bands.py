"""Butteraugli's view of one image: opponent planes in four bands of frequency, and its masking.

The constants are those of libjxl 0.12 (copyright the JPEG XL Project Authors, BSD 3-Clause).
"""

from typing import NamedTuple

import numpy as np

from iqmstudy.images.colour import rgb
from iqmstudy.images.memory import derived
from iqmstudy.kernels import fastmath
from iqmstudy.kernels.compiling import kernel
from iqmstudy.transforms.filters import gaussian, separable

# The weights of R, G and B in each cone's response, then its bias.
_CONES = (
    (0.29956550340058319, 0.63373087833825936, 0.077705617820981968, 1.7557483643287353),
    (0.22158691104574774, 0.69391388044116142, 0.0987313588422, 1.7557483643287353),
    (0.02, 0.02, 0.20480129041026129, 12.226454707163354),
)
_LOW_SIGMA, _MIDDLE_SIGMA, _HIGH_SIGMA = 7.15593339443, 3.22489901262, 1.56416327805


class Bands(NamedTuple):
    """X is red against green, Y is brightness and B is blue."""

    low_x: np.ndarray
    low_y: np.ndarray
    low_b: np.ndarray
    middle_x: np.ndarray
    middle_y: np.ndarray
    middle_b: np.ndarray
    high_x: np.ndarray
    high_y: np.ndarray
    ultra_x: np.ndarray
    ultra_y: np.ndarray
    activity: np.ndarray


def _taps(sigma: float) -> np.ndarray:
    return gaussian(2 * int(2.25 * sigma) + 1, sigma)


def _blurred(plane: np.ndarray, sigma: float) -> np.ndarray:
    """At the borders, the taps that stay inside are rescaled to sum to 1."""
    taps = _taps(sigma)
    out, radius = separable(plane, taps, border="zeros"), taps.size // 2
    for view in (out, out.T):
        length = len(view)
        inside = np.convolve(np.ones(length), taps)[radius:-radius, None]
        for border in (slice(radius), slice(max(radius, length - radius), length)):
            view[border] /= inside[border]
    return out


@kernel
def _respond(
    red: np.ndarray, green: np.ndarray, blue: np.ndarray, cone: tuple[float, ...], out: np.ndarray
) -> None:
    for i in range(out.size):
        out[i] = cone[0] * red[i] + cone[1] * green[i] + cone[2] * blue[i] + cone[3]


@kernel
def _adapt(response: np.ndarray, surround: np.ndarray, bias: float) -> None:
    for i in range(response.size):
        curved = 19.245013259874995 * fastmath.log(surround[i] + 9.9710635769299145)
        response[i] = max(bias, response[i] * (curved - 23.16046239805755) / surround[i])


def _opponents(light: np.ndarray, white: float) -> tuple[np.ndarray, ...]:
    red, green, blue = (plane.ravel() for plane in rgb(light))
    long, medium, short = responses = [np.empty(light.shape[:2]) for _ in _CONES]
    for (*weights, bias), response in zip(_CONES, responses, strict=True):
        _respond(red, green, blue, (*(white * w for w in weights), bias), response.ravel())
        surround = separable(response, _taps(1.2), border="symmetric")
        _adapt(response.ravel(), surround.ravel(), bias)
    return long - medium, np.add(long, medium, out=long), short


@kernel
def _bend(values: np.ndarray, limit: float, inner: float, outer: float) -> None:
    for i in range(values.size):
        within = min(max(values[i], -limit), limit)
        values[i] = inner * within + outer * (values[i] - within)


def _bent(plane: np.ndarray, limit: float, inner: float, outer: float) -> np.ndarray:
    """In place: the slope is `inner` up to ±`limit`, and `outer` beyond."""
    _bend(plane.ravel(), limit, float(inner), float(outer))
    return plane


def _split_off(plane: np.ndarray, sigma: float) -> np.ndarray:
    """The blur, which is taken out of `plane`."""
    blur = _blurred(plane, sigma)
    plane -= blur
    return blur


@kernel
def _suppress_by_brightness(x: np.ndarray, y: np.ndarray) -> None:
    for i in range(x.size):
        x[i] *= 0.653020556257 + (1 - 0.653020556257) * 46 / (46 + y[i] * y[i])


@kernel
def _fill_activity(
    high_x: np.ndarray,
    high_y: np.ndarray,
    ultra_x: np.ndarray,
    ultra_y: np.ndarray,
    out: np.ndarray,
) -> None:
    bias = 12.61050594197
    for i in range(out.size):
        x, y = 2.5 * (ultra_x[i] + high_x[i]), 0.4 * (ultra_y[i] + high_y[i])
        out[i] = np.sqrt(6.19424080439) * (np.sqrt(np.sqrt(x * x + y * y) + bias) - np.sqrt(bias))


@derived
def bands_of(light: np.ndarray, white: float) -> Bands:
    """`white` is the display's, in cd/m²."""
    x, y, _ = planes = _opponents(light, white)
    low_x, low_y, low_b = (_split_off(plane, _LOW_SIGMA) for plane in planes)
    middle_x, middle_y, middle_b = (_split_off(plane, _MIDDLE_SIGMA) for plane in planes)
    low_b -= 0.362267051518 * low_y
    low_x *= 33.832837186260
    low_y *= 14.458268100570
    low_b *= 49.87984651440

    _suppress_by_brightness(x.ravel(), y.ravel())
    high_x = _bent(_split_off(x, _HIGH_SIGMA), 1.5, 0, 1)
    ultra_x = _bent(x, 0.04, 0, 1)

    knee, gain, ultra_gain = 0.724216145665, 2.155, 2.69313763794
    high_y = _bent(_blurred(y, _HIGH_SIGMA), 28.4691806922, 1, knee)
    y -= high_y
    ultra_y = _bent(y, 5.19175294647, ultra_gain, ultra_gain * knee)
    high_y = _bent(high_y, 0.132 / gain, 2 * gain, gain)

    fine, activity = (high_x, high_y, ultra_x, ultra_y), np.empty(x.shape)
    _fill_activity(*(plane.ravel() for plane in (*fine, activity)))
    middle = _bent(middle_x, 0.29, 0, 1), _bent(middle_y, 0.1, 2, 1), middle_b
    return Bands(low_x, low_y, low_b, *middle, *fine, _blurred(activity, 2.7))


@kernel
def _fill_masking(padded: np.ndarray, out: np.ndarray) -> None:
    height, width = out.shape
    least, second, third = np.empty(width), np.empty(width), np.empty(width)
    for i in range(height):
        for j in range(width):
            least[j] = padded[i + 3, j + 3]
            second[j] = third[j] = 2 * least[j]
        for neighbour in (0, 1, 2, 3, 5, 6, 7, 8):
            row = padded[i + neighbour // 3 * 3, neighbour % 3 * 3 :]
            for j in range(width):
                third[j] = min(third[j], max(second[j], row[j]))
                second[j] = min(second[j], max(least[j], row[j]))
                least[j] = min(least[j], row[j])
        for j in range(width):
            out[i, j] = 0.45 * least[j] + 0.30 * second[j] + 0.25 * third[j]


@derived
def masking(activity: np.ndarray) -> np.ndarray:
    """A soft minimum of the activity nearby: an error shows wherever something smooth is near."""
    out = np.empty(activity.shape)
    _fill_masking(np.pad(activity, 3, constant_values=np.inf), out)
    return out
