"""Reading text files in the encodings that people's programs save."""

import codecs
from pathlib import Path

from iqmstudy.base.errors import IqmError, warn
from iqmstudy.base.notes import NoteType
from iqmstudy.tables.files import limits

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

NOT_UTF8 = NoteType(
    "not_utf8",
    "{file} is not UTF-8 (line {line}), and was read as Windows-1252. If names look wrong, save it "
    "as UTF-8 or give its encoding (--encoding).",
)


def read_bytes(path: Path) -> bytes:
    try:
        limits.check_size(path, path.stat().st_size, limits.MOST_BYTES, "bytes")
        if path.is_file():
            return path.read_bytes()
        with path.open("rb") as pipe:  # its size is known only at its end
            data = bytearray()
            while block := pipe.read(1 << 20):
                data += block
                limits.check_size(path, len(data), limits.MOST_BYTES, "bytes")
            return bytes(data)
    except OSError as error:
        raise IqmError(f"Cannot read {path}: {error.strerror}.") from error


def read_text(path: Path, encoding: str | None = None) -> str:
    """With every line ending as a newline."""
    return decoded(read_bytes(path), path, encoding)


def decoded(data: bytes, path: Path, encoding: str | None) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), encoding)
    if encoding is None and (zeros := data[:400].count(0)) > len(data[:400]) / 4:
        encoding = "utf-16-le" if data[1:400:2].count(0) > zeros / 2 else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise IqmError(f"Unknown encoding '{encoding}'.") from None
    except UnicodeDecodeError as error:
        if encoding:
            raise IqmError(f"{path} is not valid {encoding}: {error.reason}.") from error
        text = data.decode("cp1252", "replace")
        if "\0" not in text:
            line = data.count(b"\n", 0, error.start) + 1
            warn(NOT_UTF8(file=str(path), line=line))
    if "\0" in text.rstrip("\0"):
        raise IqmError(f"{path} is not a text file.")
    return text.rstrip("\0\x1a").lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
