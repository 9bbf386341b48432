"""Keep a sweep's finished blocks in a folder, so that it can resume."""

import contextlib
import hashlib
import json
import os
import types
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

from maps1d.core._errors import InputError, Maps1dError, quoted
from maps1d.core._files import check_writable
from maps1d.flows.model._flow import Flow
from maps1d.formulas._formula import postorder
from maps1d.io._codec import Encoder, Unstorable
from maps1d.io._store import load, save
from maps1d.sweeps._blocks import Block
from maps1d.sweeps._grid import ExactRange
from maps1d.sweeps._table import Table


def _digest(value: Any, depth: int = 0) -> str:
    """A fingerprint of an input. A function's covers its code, and the plain values that it uses."""
    parts: list[Any]
    if isinstance(value, types.CodeType):
        parts = [value.co_code.hex(), value.co_names, *(_digest(c, depth) for c in value.co_consts)]
    elif isinstance(value, types.FunctionType):
        parts = [value.__qualname__]
        if not value.__module__.startswith("maps1d.") and depth < 3:
            used = [
                value.__globals__[key]
                for key in value.__code__.co_names
                if key in value.__globals__
            ]
            used += [cell.cell_contents for cell in value.__closure__ or ()]
            parts += [
                _digest(each, depth + 1)
                for each in (value.__code__, value.__defaults__, value.__kwdefaults__, *used)
            ]
    elif isinstance(value, partial):
        parts = [_digest(each, depth) for each in (value.func, value.args, value.keywords)]
    elif isinstance(value, ExactRange):
        parts = [_digest((value.start, value.stop, value.size))]
    elif isinstance(value, range | frozenset):
        parts = [repr(value if isinstance(value, range) else sorted(map(repr, value)))]
    else:
        encoder = Encoder()
        try:
            parts = [encoder.encode(value), encoder.nodes]
            parts += [
                [a.shape, a.dtype.str, hashlib.sha256(a.tobytes()).hexdigest()]
                for a in encoder.arrays
            ]
        except Unstorable:
            parts = [
                type(value).__name__,
                *(_digest(each, depth + 1) for each in _contents(value) if depth < 6),
            ]
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()


def _contents(value: Any) -> list[Any]:
    """The parts of something that cannot be stored whole."""
    if isinstance(value, dict | list | tuple):
        return [*value.items()] if isinstance(value, dict) else [*value]
    if not hasattr(value, "with_params"):
        return []
    roots = value._form.rates if isinstance(value, Flow) else [value._form.formula]
    calls = [node.data for node in postorder(roots) if node.op == "call"]
    boxes = [getattr(each, "function", each) for each in calls]  # A table stands for itself.
    return [
        repr(value),
        value.params,
        getattr(value, "initial", None),
        *(getattr(b, "function", b) for b in boxes),
    ]


class Checkpoint:
    """A folder that belongs to one sweep."""

    def __init__(self, folder: str | os.PathLike[str], whole: Block, block_size: int) -> None:
        self.folder = Path(folder)
        inputs = {
            "analysis": _digest(whole.analysis),
            "system": _digest(whole.system),
            "axes": _digest([(key, _digest(values)) for key, values in whole.grid.given.items()]),
            "options": _digest(sorted((key, _digest(value)) for key, value in whole.named.items())),
            "version of maps1d": version("maps1d"),
        }
        label = self.folder / "inputs.npz"
        check_writable(label)
        if not label.exists():
            if any(self.folder.glob("block-*.npz")):
                raise InputError(
                    f"{quoted(folder, 200)} has blocks but no record of their inputs; use an empty folder"
                )
            save({"inputs": inputs, "block size": block_size}, label)
        record = load(label)
        changed = [key for key in inputs if record["inputs"].get(key) != inputs[key]]
        if changed:
            raise InputError(
                f"{quoted(folder, 200)} belongs to a sweep with different {' and '.join(changed)}; "
                "restore those, or use another folder"
            )
        self.block_size: int = record["block size"]

    def _path(self, start: int) -> Path:
        return self.folder / f"block-{start:09d}.npz"

    def get(self, start: int) -> Table | None:
        """A finished block. One that is missing or damaged is to be done again."""
        with contextlib.suppress(Maps1dError):
            table = Table(0)
            vars(table).update(load(self._path(start)))
            return table
        return None

    def put(self, start: int, table: Table) -> None:
        """Keep a finished block."""
        save(vars(table), self._path(start))
