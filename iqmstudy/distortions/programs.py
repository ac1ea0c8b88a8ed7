"""Running a user's program without a shell, and knowing when it has changed."""

import functools
import hashlib
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path

from iqmstudy.base.errors import IqmError
from iqmstudy.base.shell import quoted
from iqmstudy.distortions.declaration import CoderFailed
from iqmstudy.distortions.guard import end_session, guarded

_PLACE = re.compile(r"\{(\{\w+\})\}|\{(\w+)\}")  # {{word}} stands for {word} itself
_SHOWN_BYTES = 2000  # the end of a program's messages
_SETTLED_SECONDS = 2  # a file younger than this may change again under the same time stamp


def places(command: Iterable[str]) -> set[str]:
    return {name for argument in command for _, name in _PLACE.findall(argument) if name}


def filled(command: Iterable[str], values: Mapping[str, str]) -> list[str]:
    return [_PLACE.sub(lambda found: found[1] or values[found[2]], a) for a in command]


def shown(command: Iterable[str]) -> str:
    return _harmless(" ".join(map(quoted, command)))


def _harmless(text: str) -> str:
    """Control characters could hide a part of the text on a terminal."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def find_program(name: str, folder: Path) -> Path | None:
    """A bare name is looked for on the PATH, and a path is taken from `folder`."""
    is_path = "/" in name or os.sep in name
    found = shutil.which(folder / os.path.expanduser(name) if is_path else name)  # noqa: PTH111
    return Path(found).absolute() if found else None


def files_behind(command: Sequence[str], folder: Path) -> list[Path]:
    """The program, the files and programs that its arguments name, and their shared libraries."""
    program = find_program(command[0], folder)
    if program is None:
        message = f"Cannot find the program {shown(command[:1])}."
        if os.path.isfile(folder / command[0]):  # noqa: PTH113, any text may be asked about
            message += f" If it is the one in {folder}, make it executable and write ./ before it."
        raise IqmError(message)
    found = [program]
    for argument in (argument for argument in command[1:] if not places([argument])):
        for name in dict.fromkeys(filter(None, (argument, argument.partition("=")[2]))):
            if os.path.isfile(folder / name):  # noqa: PTH113
                found.append(folder / name)
            elif wrapped := find_program(name, folder):  # as in: nice cwebp
                found.append(wrapped)
    return found


def with_libraries(files: Iterable[Path], folder: Path) -> list[Path]:
    """Most of an encoder is often in a shared library. Only Linux's ldd names them rightly."""
    files, ldd = list(dict.fromkeys(files)), shutil.which("ldd")
    programs = [str(path) for path in files if os.access(path, os.X_OK)]
    if not (sys.platform == "linux" and ldd and programs):
        return files
    listed = subprocess.run([ldd, *programs], cwd=folder, capture_output=True, check=False).stdout
    libraries = [folder / os.fsdecode(path) for path in re.findall(rb"=> (.+) \(0x", listed)]
    return list(dict.fromkeys(files + libraries))


def digest(path: Path) -> str:
    """The SHA-256 of a file, which is read again only if it may have changed."""
    try:
        status = path.stat()
        if time.time() - max(status.st_mtime, status.st_ctime) < _SETTLED_SECONDS:
            return _digest.__wrapped__(path, ())
        stamp = status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
        return _digest(path, stamp)
    except OSError as error:
        raise IqmError(f"Cannot read {path}, which a coder needs: {error.strerror}.") from error


@functools.lru_cache(maxsize=1024)
def _digest(path: Path, stamp: tuple[int, ...]) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def run_program(
    command: Sequence[str], folder: Path, timeout: float, stdin: Path | None, stdout: Path | None
) -> str:
    """The command and its messages, as an error would show them."""
    with ExitStack() as stack:
        # A file, not a pipe: nothing can fill it, or hold it open after the program has gone.
        messages = stack.enter_context(tempfile.TemporaryFile())
        try:
            process = subprocess.Popen(
                [str(find_program(command[0], folder) or command[0]), *command[1:]],
                cwd=folder,
                stdin=stack.enter_context(stdin.open("rb")) if stdin else subprocess.DEVNULL,
                stdout=stack.enter_context(stdout.open("wb")) if stdout else messages,
                stderr=messages,
                start_new_session=True,
            )
        except OSError as error:
            cause = f"it could not be started ({error.strerror})"
            raise CoderFailed(f"{cause}.\nCommand: {shown(command)}") from error
        try:
            stack.enter_context(guarded(process.pid))
            cause = _ending(process.wait(timeout))
        except subprocess.TimeoutExpired:
            cause = (
                f"it was stopped after {timeout:g} seconds. Raise the coder's timeout if it needs "
                "longer"
            )
        finally:
            _stop(process)
        messages.seek(max(0, messages.seek(0, os.SEEK_END) - _SHOWN_BYTES))
        lines = messages.read().decode(errors="replace").expandtabs().strip().splitlines()
    said = "".join(f"\n  {_harmless(line)}" for line in lines) or " none"
    account = f"Command: {shown(command)}\nIts messages:{said}"
    if cause:
        raise CoderFailed(f"{cause}.\n{account}")
    return account


def _ending(status: int) -> str:
    if status < 0:
        return f"it was ended by signal {-status} ({signal.strsignal(-status)})"
    return f"it ended with status {status}" if status else ""


def _stop(process: subprocess.Popen[bytes]) -> None:
    """With whatever it started, as a wrapper script starts the real encoder."""
    if process.poll() == 0:
        return
    import psutil

    if process.returncode is None:
        with suppress(psutil.Error):
            parent = psutil.Process(process.pid)
            for member in [parent, *parent.children(recursive=True)]:
                with suppress(psutil.Error):
                    member.kill()
    if os.name == "posix":  # also those whose parent has gone
        end_session(process.pid)
    process.wait()
