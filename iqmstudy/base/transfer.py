"""Getting one file from a server, or saying why not."""

import hashlib
import io
import sys
import time
from email.utils import mktime_tz, parsedate_tz
from typing import Any

from iqmstudy.base.errors import IqmError

_ATTEMPTS = 3
_TIMEOUT_SECONDS = 30
_LONGEST_WAIT_SECONDS = 120
_LARGEST_FILE = 2**28  # far above any listed file; a server's answer may never end


class DownloadError(IqmError):
    pass


class _Buffer(io.BytesIO):
    def write(self, data: Any) -> int:
        if self.tell() > _LARGEST_FILE:
            raise DownloadError("the server sent far more than the file holds")
        return super().write(data)


def download(url: str, sha256: str) -> bytes:
    """The content, which has this hash. The error's message is the bare cause."""
    import pooch

    for attempt in range(1, _ATTEMPTS + 1):
        buffer = _Buffer()
        try:
            pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS)(url, buffer, None)
        except OSError as error:  # the errors of `requests` are among these
            cause, wait = _cause_and_wait(error, attempt)
        else:
            if hashlib.sha256(buffer.getbuffer()).hexdigest() == sha256:
                return buffer.getvalue()
            cause, wait = "what arrived does not match its SHA-256 hash, and was discarded", 0
        if wait is None or attempt == _ATTEMPTS:
            break
        if wait:
            print(f"Trying again in {wait:.0f} s: {cause}.", file=sys.stderr)
            time.sleep(wait)
    raise DownloadError(cause)


def _cause_and_wait(error: OSError, attempt: int) -> tuple[str, float | None]:
    """The seconds to wait are None where another attempt cannot help."""
    from requests import exceptions

    if isinstance(error, exceptions.HTTPError) and error.response is not None:
        status = error.response.status_code
        cause = f"the server answered {status}"
        if status == 429:
            cause += " (too many requests)"
        if status < 500 and status not in (408, 429):
            return cause, None
        wait = _seconds(error.response.headers.get("Retry-After", ""))
        if wait is None:
            return cause, 2 ** (attempt - 1)
        if wait > _LONGEST_WAIT_SECONDS:
            return f"{cause}, and asks to wait {wait:.0f} seconds", None
        return cause, wait
    if isinstance(error, exceptions.SSLError):
        if "CERTIFICATE_VERIFY_FAILED" not in str(error):
            return "a secure (TLS) connection could not be set up", 0
        return (
            "the server's certificate is not trusted. If your network inspects HTTPS, set "
            "REQUESTS_CA_BUNDLE to the file with its certificate"
        ), None
    if isinstance(error, exceptions.ProxyError):
        return "the proxy cannot be reached, or refused; check HTTPS_PROXY", 0
    if isinstance(error, exceptions.ReadTimeout) or "Read timed out" in str(error):
        return f"the server did not answer for {_TIMEOUT_SECONDS:g} seconds", 0
    if isinstance(error, exceptions.ConnectionError) and "Connection aborted" not in str(error):
        return "there is no connection (are you offline?)", 0
    if isinstance(error, exceptions.TooManyRedirects):
        return "the server redirects in a loop", None
    if isinstance(error, exceptions.RequestException) and not isinstance(error, ValueError):
        return "the transfer broke off", 0
    return str(error).rstrip("."), None


def _seconds(retry_after: str) -> float | None:
    """The header holds a number of seconds or a date."""
    if retry_after.strip().isdecimal():
        return float(retry_after)
    try:
        date = parsedate_tz(retry_after)
        return None if date is None else max(mktime_tz(date) - time.time(), 0)
    except (ValueError, OverflowError):
        return None
