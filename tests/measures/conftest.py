import pytest

import iqmstudy as iqm


@pytest.fixture(scope="module")
def pair(photo):
    x = photo[20:121, 60:197, 1]
    return x, iqm.distort(x, "jpeg", 15)
