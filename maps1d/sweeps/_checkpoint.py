"""Keep a sweep's finished blocks in a folder, so that it can resume."""

import contextlib
import hashlib
import json
import os
import shutil
import sys
import warnings
from functools import cache
from importlib.metadata import version
from pathlib import Path

from maps1d.core._errors import InputError, Maps1dError, Maps1dWarning, quoted
from maps1d.core._files import Unwritable, check_writable, rescue
from maps1d.io._store import load, store
from maps1d.sweeps._blocks import Block
from maps1d.sweeps._fingerprint import Fingerprint
from maps1d.sweeps._outside import Opaque
from maps1d.sweeps._table import Table

_LABEL = "inputs.npz"
_BUILD = "version of maps1d"


@cache
def _build() -> str:
    """The library's version, with a digest of its source: a working copy changes under one version."""
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(path.read_bytes())
    return f"{version('maps1d')} {digest.hexdigest()}"


def _inputs(whole: Block) -> dict[str, str]:
    """A fingerprint of each thing that the results depend on."""
    fingerprint, found = Fingerprint(), {_BUILD: _build()}
    given = {"analysis": whole.analysis, "system": whole.system, "axes": whole.grid.given}
    given |= {f"options ({key})": value for key, value in whole.named.items()}
    for key, value in given.items():
        try:
            found[key] = fingerprint(value)
        except Opaque as error:
            raise InputError(
                f"a checkpoint could not tell a change in the {key}, as {error}; "
                f"{error.remedy}, or leave out the checkpoint"
            ) from None
    python = f"{sys.implementation.name} {sys.version_info.major}.{sys.version_info.minor}"
    return found | fingerprint.surroundings | {"version of Python": python}


class Checkpoint:
    """A folder that belongs to one sweep. Each block names its inputs too, so none can stray in."""

    def __init__(self, folder: str | os.PathLike[str], whole: Block, block_size: int) -> None:
        self.folder, self._has_room = Path(folder).absolute(), True
        inputs, label, name = _inputs(whole), self.folder / _LABEL, quoted(folder, 200)
        if not os.path.exists(label):
            check_writable(label)
            if any(self.folder.glob("block-*.npz")):
                raise InputError(
                    f"{name} has blocks but no record of their inputs; use an empty folder"
                )
            store({"inputs": inputs, "block size": block_size}, label)
        record = load(label)
        if not isinstance(record, dict) or record.keys() != {"inputs", "block size"}:
            raise InputError(
                f"{name} has an {_LABEL} that is not a checkpoint's; use an empty folder"
            )
        before = record["inputs"]
        changed = [key for key in inputs | before if before.get(key) != inputs.get(key)]
        if changed:
            raise InputError(
                f"{name} belongs to a sweep with different "
                f"{_BUILD if _BUILD in changed else ' and '.join(changed)}; "
                "restore those, or use another folder"
            )
        self.block_size: int = record["block size"]
        self._key = hashlib.sha256(json.dumps(record, sort_keys=True).encode()).hexdigest()

    def _path(self, start: int) -> Path:
        return self.folder / f"block-{start:09d}.npz"

    def get(self, start: int) -> Table | None:
        """A finished block. One that is missing, damaged or another's is to be done again."""
        with contextlib.suppress(Maps1dError):
            match load(self._path(start)):
                case {"inputs": self._key, "start": place, "table": fields} if place == start:
                    table = Table(0)
                    vars(table).update(fields)
                    return table
        return None

    def put(self, start: int, table: Table) -> None:
        """Keep a finished block. If the folder fails the checkpoint moves, and the sweep goes on."""
        block, path = {"inputs": self._key, "start": start, "table": vars(table)}, self._path(start)

        def move(folder: Path) -> None:
            folder.mkdir()
            for kept in [self.folder / _LABEL, *self.folder.glob("block-*.npz")]:
                if kept.is_file():
                    shutil.copy(kept, folder)
            store(block, folder / path.name)

        try:
            if self._has_room:
                store(block, path)
        except Unwritable as error:
            moved = rescue("checkpoint", move)
            self.folder, self._has_room = moved or self.folder, moved is not None
            remedy = (
                f"the sweep goes on, and its checkpoint is now {moved}"
                if moved
                else "nor is there room elsewhere, so the sweep goes on without keeping more blocks"
            )
            warnings.warn(f"{error.fault}; {remedy}", Maps1dWarning, stacklevel=4)
