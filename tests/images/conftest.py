import itertools
import warnings

import pytest

import iqmstudy as iqm
from iqmstudy.base.notes import codes_of
from iqmstudy.images.ranges import ASSUMED


@pytest.fixture
def read(tmp_path):
    """Read a file with these bytes. A warning is an error, unless `warns` is its code."""
    numbers = itertools.count()

    def read(data, warns=None, **options):
        path = tmp_path / f"image{next(numbers)}"
        path.write_bytes(data)
        if warns:
            with pytest.warns(iqm.IqmWarning) as caught:
                image = iqm.read_image(path, **options)
            notes = ASSUMED.among(warning.message for warning in caught)
            assert warns in codes_of(note.facts["assumption"] for note in notes)
            return image
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            return iqm.read_image(path, **options)

    return read


@pytest.fixture
def refused(read):
    """The error names the file and the cause, and calls only a damaged file damaged."""

    def refused(data, cause):
        with pytest.raises(iqm.IqmError, match=rf"image\d+.*{cause}") as error:
            read(data)
        assert "damaged" in cause or "damaged" not in str(error.value).partition("/image")[2]

    return refused
