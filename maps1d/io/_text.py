"""The one place where a user's file becomes text."""

import codecs
import os
from pathlib import Path

from maps1d.core._errors import InputError, LimitError, quoted

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: str | os.PathLike[str], limit: int) -> bytes:
    """A file's contents, if there are at most `limit` bytes."""
    try:
        with Path(path).open("rb") as file:
            data = b"" if os.fstat(file.fileno()).st_size > limit else file.read(limit + 1)
            too_large = len(data) > limit or os.fstat(file.fileno()).st_size > limit
    except (OSError, TypeError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read {quoted(path, 200)}: {cause}; check the path") from None
    if too_large:
        raise LimitError(f"{Path(path).name} is over the limit of {limit >> 20} MiB; cut it down")
    return data


def read_lines(path: str | os.PathLike[str], limit: int) -> list[str]:
    """The lines of a text file in any Unicode encoding, with any line ends.

    What is not Unicode is read as Windows-1252. That can misread only letters outside ASCII, which
    occur in comments and headings but in no number.
    """
    data = read_bytes(path, limit)
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    start = data[:4096]
    if encoding == "utf-8" and start.count(0) > len(start) / 4:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
    if "\0" in text.rstrip("\0") or data.startswith((b"PK\x03\x04", b"\x1f\x8b")):
        raise InputError(f"{Path(path).name} is not a text file; unpack it, or export it as text")
    text = text.rstrip("\0\x1a").replace("\ufeff", "").replace("\u2212", "-")
    return text.replace("\r\n", "\n").replace("\r", "\n").split("\n")
