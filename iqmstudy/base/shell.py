"""Quoting for the commands that we suggest, so that users can paste them into their own shell."""

import os
import re
import shlex

_PLAIN = re.compile(r"[\w+=:,./-]+")
# Between double quotes, at least one of the shells gives these a meaning.
_SPECIAL_IN_DOUBLE_QUOTES = re.compile(r'["“”„$`!\n]|\\\\|\\$')


def quoted(argument: str | os.PathLike[str], *, windows: bool = os.name == "nt") -> str:
    """Write one argument so that cmd.exe, PowerShell and POSIX shells all read it unchanged.

    No such form exists for a text with a character such as `"` or `$`. It is then quoted for
    cmd.exe on Windows, and for a POSIX shell elsewhere.
    """
    text = os.fspath(argument)
    if _PLAIN.fullmatch(text):
        return text
    if not _SPECIAL_IN_DOUBLE_QUOTES.search(text):
        return f'"{text}"'
    if not windows:
        return shlex.quote(text)
    # Windows programs halve the backslashes before a quote, and read "" as one quote.
    return '"' + re.sub(r'(\\+)(?="|\Z)', r"\1\1", text).replace('"', '""') + '"'
