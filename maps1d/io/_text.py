"""The one place where a user's file becomes text."""

import codecs
import io
import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import BinaryIO

from maps1d.core._errors import InputError, LimitError, quoted
from maps1d.core._files import check_not_output

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BLOCK = 2**17
_LONGEST_LINE = 2**22


def _unreadable(path: object, error: Exception) -> InputError:
    cause = getattr(error, "strerror", None) or error
    return InputError(f"cannot read {quoted(path, 200)}: {cause}; check the path")


def _too_large(path: str | os.PathLike[str], limit: int) -> LimitError:
    return LimitError(f"{Path(path).name} is over the limit of {limit >> 20} MiB; cut it down")


def read_bytes(path: str | os.PathLike[str], limit: int) -> bytes:
    """A file's contents, if there are at most `limit` bytes."""
    check_not_output(path)
    try:
        with Path(path).open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            data = b"" if size > limit else file.read(size + 1 if size else limit + 1)
    except (OSError, TypeError, ValueError) as error:
        raise _unreadable(path, error) from None
    if max(size, len(data)) > limit:
        raise _too_large(path, limit)
    return data


def opener(path: Path, limit: int) -> Callable[[], BinaryIO]:
    """What opens a file afresh at each call. A pipe is held in memory, up to 256 MiB."""
    check_not_output(path)
    if not os.path.isfile(path):
        data = read_bytes(path, min(limit, 2**28))
        return lambda: io.BytesIO(data)
    if path.stat().st_size > limit:
        raise _too_large(path, limit)

    def opened() -> BinaryIO:
        try:
            return path.open("rb")
        except OSError as error:
            raise _unreadable(path, error) from None

    return opened


def _encoding(start: bytes) -> str:
    """The encoding that a file marks or shows at its start.

    What is not Unicode is read as Windows-1252. That can misread only letters outside ASCII, which
    occur in comments and headings but in no number.
    """
    encoding = next((name for mark, name in _MARKS if start.startswith(mark)), "utf-8")
    few = start[:4096]
    if encoding == "utf-8" and few.count(0) > len(few) / 4:
        encoding = "utf-16-le" if few[1::2].count(0) > few[::2].count(0) else "utf-16-be"
    try:
        codecs.getincrementaldecoder(encoding)().decode(start)
    except UnicodeError:
        return "cp1252"
    return encoding


def text_blocks(file: BinaryIO, name: str) -> Iterator[str]:
    """A text file in any Unicode encoding and with any line ends, some whole lines at a time."""
    with file:
        start = file.read(2**20)
        file.seek(0)
        packed = start.startswith((b"PK\x03\x04", b"\x1f\x8b", b"\x89HDF", b"MATLAB 5"))
        stream = io.TextIOWrapper(file, _encoding(start), errors="replace")
        del start
        while text := stream.read(_BLOCK):
            rest = stream.readline(_LONGEST_LINE)
            if packed or "\0" in (text := text + rest).rstrip("\0"):
                raise InputError(f"{name} is not a text file; unpack it, or export it as text")
            if len(rest) == _LONGEST_LINE:
                raise LimitError(f"{name} has a line of over 4 MiB; write a row on each line")
            yield text.rstrip("\0\x1a").replace("\ufeff", "").replace("\u2212", "-")


def read_lines(path: str | os.PathLike[str], limit: int) -> list[str]:
    """The lines of a text file of at most `limit` bytes."""
    return "".join(text_blocks(io.BytesIO(read_bytes(path, limit)), Path(path).name)).split("\n")
