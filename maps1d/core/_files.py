"""Write a file whole or not at all, and elsewhere if it cannot go where it should."""

import contextlib
import errno
import os
import shutil
import stat
import tempfile
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextvars import ContextVar
from pathlib import Path
from typing import BinaryIO

from maps1d.core._errors import InputError, quoted

_ACL = "system.posix_acl_access"
_OUTPUTS: ContextVar[Sequence[Path]] = ContextVar("outputs", default=())


class Unwritable(InputError):
    """A file cannot be written."""

    def __init__(self, message: str, fault: str = "", rescued: Path | None = None) -> None:
        super().__init__(message)
        self.fault, self.rescued = fault, rescued


@contextlib.contextmanager
def _blaming(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        fault = f"cannot write {quoted(path, 200)}: {error.strerror or error}"
        raise Unwritable(f"{fault}; choose another place", fault) from None


def _present(path: Path) -> os.stat_result | None:
    """Make a file's folder, and look at the file that is to be written over, if there is one."""
    if "\0" in str(path):
        raise OSError(errno.EINVAL, "its name holds a null character")
    try:
        found = path.stat()
    except FileNotFoundError:
        Path(os.path.realpath(path)).parent.mkdir(parents=True, exist_ok=True)
        return None
    if stat.S_ISDIR(found.st_mode):
        raise IsADirectoryError(errno.EISDIR, "it is a folder")
    if not os.access(path, os.W_OK):
        raise PermissionError(errno.EACCES, "it is read-only")
    return found


@contextlib.contextmanager
def to_be_written(outputs: Sequence[Path]) -> Iterator[None]:
    """While this lasts, `check_not_output` refuses these files, under any name."""
    token = _OUTPUTS.set(outputs)
    try:
        yield
    finally:
        _OUTPUTS.reset(token)


def check_not_output(path: str | os.PathLike[str]) -> None:
    """Refuse to read a file that the result would replace."""
    for output in _OUTPUTS.get():
        with contextlib.suppress(OSError):
            if os.path.isfile(path) and output.samefile(path):
                raise InputError(
                    f"writing {quoted(output, 200)} would destroy the input {quoted(path, 200)}; "
                    "choose another name for the output"
                )


def check_writable(path: Path) -> None:
    """Make a file's folder and write a byte there, so that long work is not done in vain."""
    with _blaming(path):
        old = _present(path)
        if old is None or stat.S_ISREG(old.st_mode):
            folder = Path(os.path.realpath(path)).parent
            with tempfile.TemporaryFile(dir=folder, buffering=0) as trial:
                trial.write(b"\0")
        elif not stat.S_ISFIFO(old.st_mode):  # To open a pipe would end its reader's input.
            with path.open("wb", buffering=0) as device:
                device.write(b"")


@contextlib.contextmanager
def replaced(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A file that takes the place of `path`, and its permissions, once it is complete."""
    path = Path(path)
    with _blaming(path):
        old = _present(path)
        if old and not stat.S_ISREG(old.st_mode):  # A pipe or a device cannot be replaced.
            with path.open("wb") as file:
                yield file
            return
        target = Path(os.path.realpath(path))
        draft = target.with_name(f".{uuid.uuid4().hex}.part")
        try:
            with _drafted(draft, 0o600 if old else 0o666) as file:
                yield file
            if old:
                _inherit(draft, target, old)
            draft.replace(target)
        finally:
            with contextlib.suppress(OSError):
                draft.unlink()


@contextlib.contextmanager
def _drafted(draft: Path, mode: int) -> Iterator[BinaryIO]:
    """A new file. On Linux it has no name until it is complete, so that a kill leaves nothing."""
    unnamed = None
    if hasattr(os, "O_TMPFILE") and Path("/proc/self/fd").is_dir():
        with contextlib.suppress(OSError):  # Not every file system has them.
            unnamed = os.open(draft.parent, os.O_TMPFILE | os.O_RDWR, mode)

    def named() -> BinaryIO:
        return open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode))

    with named() if unnamed is None else open(unnamed, "w+b") as file:
        yield file
        file.flush()
        os.fsync(file.fileno())
        if unnamed is not None:
            try:  # With a folder's descriptor, even one that is not used, the link is followed.
                os.link(f"/proc/self/fd/{unnamed}", draft, src_dir_fd=unnamed)
            except OSError:
                file.seek(0)
                with named() as copy:
                    shutil.copyfileobj(file, copy)


def _inherit(draft: Path, target: Path, old: os.stat_result) -> None:
    """Give a draft the owner and permissions of the file that it replaces, as far as we may."""
    mode = old.st_mode & 0o777
    if hasattr(os, "chown"):
        for owner in ((-1, old.st_gid), (old.st_uid, -1)):
            with contextlib.suppress(OSError):
                os.chown(draft, *owner)
    if hasattr(os, "getxattr"):
        with contextlib.suppress(OSError):
            os.setxattr(draft, _ACL, os.getxattr(target, _ACL))
    if draft.stat().st_gid != old.st_gid:  # Another group gets no more than anyone.
        mode &= ~0o070 | (mode & 0o007) << 3
    with contextlib.suppress(OSError):
        draft.chmod(mode)


def rescue(name: str, write: Callable[[Path], object]) -> Path | None:
    """Write something in a new private folder: among the temporary files, or else at home."""
    for place in (tempfile.gettempdir, Path.home):
        folder = None
        try:
            folder = Path(tempfile.mkdtemp(prefix="maps1d-rescued-", dir=place()))
            write(folder / name)
            return folder / name
        except (OSError, RuntimeError, Unwritable):
            if folder:
                shutil.rmtree(folder, ignore_errors=True)
    return None


def with_fallback(path: str | os.PathLike[str], write: Callable[[Path], object]) -> None:
    """Write a finished result. If that fails it is written elsewhere, and the error says where."""
    try:
        write(Path(path))
    except Unwritable as error:
        if error.rescued is not None or not error.fault:  # A fallback has been tried.
            raise
        rescued = rescue(Path(path).name.replace("\0", "")[-60:] or "result", write)
        remedy = f"the result is in {rescued} instead" if rescued else "nor is there room elsewhere"
        raise Unwritable(f"{error.fault}; {remedy}", rescued=rescued) from None
