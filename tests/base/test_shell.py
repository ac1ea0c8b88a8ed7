import shutil
from pathlib import PurePosixPath

import pytest
from hypothesis import given
from hypothesis import strategies as st

from iqmstudy.base.shell import quoted
from tests.helpers import run


@pytest.mark.parametrize("windows", [False, True])
@pytest.mark.parametrize(
    ("argument", "written"),
    [
        ("image=file,level=qp", "image=file,level=qp"),
        ("LPIPS+", "LPIPS+"),
        ("图像", "图像"),
        (PurePosixPath("my panel/key.json"), '"my panel/key.json"'),
        ("rating=Anna's score (%)", '"rating=Anna\'s score (%)"'),
        (r"C:\My images\key.json", r'"C:\My images\key.json"'),
        (".[dask]", '".[dask]"'),
        ("a&b", '"a&b"'),
        ("@home", '"@home"'),
        ("", '""'),
    ],
)
def test_ordinary_arguments_have_one_form_for_every_shell(argument, written, windows):
    assert quoted(argument, windows=windows) == written


@pytest.mark.parametrize(
    ("argument", "written"),
    [
        ('5" screen & more', '"5"" screen & more"'),
        ("C:\\My images\\", '"C:\\My images\\\\"'),
        (r"\\server\share", r'"\\server\share"'),
        (r"a\"b", r'"a\\""b"'),
        ("wow!", '"wow!"'),
    ],
)
def test_windows_gets_the_rules_of_its_c_library_and_never_single_quotes(argument, written):
    assert quoted(argument, windows=True) == written


@pytest.mark.skipif(not shutil.which("sh"), reason="there is no POSIX shell")
@given(st.lists(st.text("a1 '\"$`!\\%&|;*?~#()[]{}<>=,\n", max_size=6), min_size=1, max_size=20))
def test_a_posix_shell_reads_every_argument_back(arguments):
    line = " ".join(quoted(argument, windows=False) for argument in arguments)
    assert run(["sh", "-s"], input=rf"printf '%s/' {line}").stdout.split("/")[:-1] == arguments
