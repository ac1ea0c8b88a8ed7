import errno
import os

import pytest

import iqmstudy as iqm
from iqmstudy.base.files import output_folder


@pytest.mark.filterwarnings("ignore:flock")
def test_a_disk_without_locks_is_not_taken_for_another_run(tmp_path, monkeypatch):
    fcntl = pytest.importorskip("fcntl")

    def failing_with(code):
        def flock(*arguments):
            raise OSError(code, os.strerror(code))

        return flock

    monkeypatch.setattr(fcntl, "flock", failing_with(errno.ENOSYS))
    with output_folder(tmp_path / "a", "run") as folder:
        folder.write({"x": "written"})
    assert (tmp_path / "a/x").read_text() == "written"
    monkeypatch.setattr(fcntl, "flock", failing_with(errno.ENOLCK))
    with (
        pytest.raises(iqm.IqmError, match="No locks available"),
        output_folder(tmp_path / "b", "run"),
    ):
        pass
