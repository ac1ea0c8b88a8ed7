"""NumPy's .npy."""

from typing import BinaryIO

import numpy as np

from iqmstudy.base.errors import IqmError
from iqmstudy.images.formats.decoded import Decoded, SizeCheck


def decode(file: BinaryIO, check_size: SizeCheck) -> Decoded:
    npy = np.lib.format
    old = npy.read_magic(file) == (1, 0)
    shape = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(file)[0]
    height, width = (*shape, 1, 1)[:2]
    check_size(width, height, int(np.prod(shape[2:], dtype=float)))
    file.seek(0)
    samples = npy.read_array(file, allow_pickle=False)
    if file.read(len(npy.MAGIC_PREFIX)) == npy.MAGIC_PREFIX:
        raise IqmError("it holds several arrays or frames. Save the one you mean as its own file")
    return Decoded(samples, described=False)
