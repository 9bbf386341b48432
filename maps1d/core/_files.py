"""Write a file whole or not at all."""

import contextlib
import os
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from maps1d.core._errors import InputError, quoted


def _unwritable(path: Path, error: OSError) -> InputError:
    return InputError(f"cannot write {quoted(path, 200)}: {error.strerror}; choose another place")


def check_writable(path: Path) -> None:
    """Make a file's folder and try it, so that long work is not done in vain."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.is_dir():
            raise IsADirectoryError(0, "it is a folder")
        if not os.access(path.parent, os.W_OK):
            raise PermissionError(0, "its folder is read-only")
    except OSError as error:
        raise _unwritable(path, error) from None


@contextlib.contextmanager
def replaced(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` once it is complete."""
    path = Path(os.path.realpath(path))
    check_writable(path)
    draft = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        if path.exists() and not path.is_file():  # A pipe or a device cannot be replaced.
            with path.open("wb") as file:
                yield file
            return
        with draft.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise _unwritable(path, error) from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
