"""What a user's function takes from outside itself: files, the environment and global generators."""

import contextlib
import dis
import inspect
import os
import random
import sys
import types
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

_TABLES = "csv table fwf excel json parquet pickle hdf feather orc sas spss stata xml html sql"
READERS = {"loadtxt", "genfromtxt", "fromfile", "fromregex", "memmap", "loadmat", "readsav"}
READERS |= {"mmread", "imread", "load_npz", "load_workbook", "open_dataset", "load_dataset"}
READERS |= {f"read_{kind}" for kind in ("text", "bytes", "data", "ode", *_TABLES.split())}
"""Names that mean a file wherever they stand."""
_OPENERS = {"open", "File", "FileIO", "ZipFile", "HDFStore"}
_LOADERS = {"load", "read", "ExcelFile", "ABF", "getline", "listdir", "scandir", "glob", "iglob"}
_WRITING = {first + rest for first in "wax" for rest in ("", "b", "t")}
_SILENT = {"EXTENDED_ARG", "PUSH_NULL", "PRECALL", "KW_NAMES", "NOP"}
_ATTRIBUTES = ("LOAD_ATTR", "LOAD_METHOD")
_CALLS = ("CALL", "CALL_KW")
_UNKNOWN = object()


class Opaque(Exception):
    """Something cannot be fingerprinted. The message says what, and `remedy` what to do."""

    def __init__(
        self, message: str, remedy: str = "give it the numbers or arrays themselves"
    ) -> None:
        super().__init__(message)
        self.remedy = remedy


class _Step(NamedTuple):
    """An instruction, and what it loads if that is known before the function runs."""

    does: dis.Instruction
    value: object


def codes(code: types.CodeType) -> Iterator[types.CodeType]:
    """Some code, and that of the comprehensions, functions and classes within it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from codes(constant)


def _generator(value: object) -> str | None:
    """The module whose global generator this is a way to."""
    owner = getattr(value, "__self__", None) if inspect.isroutine(value) else None
    loose = np.random, np.random.seed, np.random.ranf, np.random.sample
    if owner is vars(np.random.mtrand)["_rand"] or any(value is each for each in loose):
        return "numpy.random"
    return "random" if value is random or owner is vars(random)["_inst"] else None


def _is_environment(value: object) -> bool:
    ways = ("environ", "environb", "getenv", "getenvb")
    return value is os.path.expandvars or any(
        value is vars(os).get(key, os.environ) for key in ways
    )


def is_outside(value: object) -> bool:
    """Whether something can be judged only by how it is used."""
    return _is_environment(value) or _generator(value) is not None


def refusal(who: str, value: object) -> Opaque:
    """Why a use of the environment or of a global generator cannot be followed."""
    if module := _generator(value):
        return Opaque(
            f"{who} draws from the global generator of {module}",
            "make a generator within the function, with numpy.random.default_rng(seed)",
        )
    return Opaque(
        f"{who} reads environment variables whose names are not written out",
        "read them first and pass their values",
    )


def is_reader(value: object) -> bool:
    """Whether an installed function is a usual way to read a file."""
    name = str(getattr(value, "__name__", ""))
    return name in READERS | _LOADERS or name.startswith("read_")


def _steps(code: types.CodeType, scope: dict[str, object], own: dict[str, object]) -> list[_Step]:
    """Follow names, imports and attributes. `own` gathers what local names stand for."""
    steps: list[_Step] = []
    value = module = _UNKNOWN
    for step in dis.get_instructions(code):
        op, key = step.opname, step.argval
        if op in _SILENT:
            continue
        if op.startswith(("STORE_FAST", "STORE_DEREF")) and value is not _UNKNOWN:
            own[key[0] if isinstance(key, tuple) else key] = value
        if op == "LOAD_CONST":
            value = key
        elif op in ("LOAD_GLOBAL", "LOAD_NAME"):
            value = scope.get(key, open if key == "open" else _UNKNOWN)
        elif "LOAD_FAST" in op or op == "LOAD_DEREF":
            value = own.get(key[-1] if isinstance(key, tuple) else key, _UNKNOWN)
        elif op == "IMPORT_NAME":
            value = module = sys.modules.get(key if value else key.partition(".")[0], _UNKNOWN)
        elif op in _ATTRIBUTES and key in _LOADERS and isinstance(value, types.ModuleType):
            value = getattr(value, key, _UNKNOWN)  # It may be loaded on demand.
        elif op == "IMPORT_FROM" or (op in _ATTRIBUTES and value is not _UNKNOWN):
            value = inspect.getattr_static(module if op == "IMPORT_FROM" else value, key, _UNKNOWN)
        else:
            value = _UNKNOWN
        steps.append(_Step(step, value))
    return steps


def _writes(steps: Sequence[_Step]) -> bool:
    """Whether the call of the first of some steps has a mode that only writes."""

    def start(step: _Step) -> tuple[int, int]:
        at = step.does.positions or dis.Positions()
        return at.lineno or 0, at.col_offset or 0

    for k, step in enumerate(steps):
        if step.does.opname in _CALLS and start(step) <= start(steps[0]):
            return any(
                type(mode.value) is str
                and mode.value in _WRITING
                and (after is step or after.does.opname == "LOAD_CONST")
                for mode, after in pairwise(steps[: k + 1])
            )
    return False


def _opens(steps: Sequence[_Step]) -> bool:
    """Whether the first of some steps is the `open` method of a path, or may be."""
    step, value = steps[0]
    if step.opname not in _ATTRIBUTES or step.argval != "open" or value is not _UNKNOWN:
        return False
    method = step.opname == "LOAD_METHOD" or "NULL" in step.argrepr
    return method or any(each.does.opname == "CALL_FUNCTION_EX" for each in steps)


def _variable(before: Sequence[_Step], after: Sequence[_Step]) -> object:
    """The name that is looked up in the environment, if it stands there as a whole."""
    if after[0].does.opname == "CONTAINS_OP":
        left = [each for each in before if not isinstance(each.value, types.ModuleType)][-1]
        return left.value if left.does.opname == "LOAD_CONST" else None
    if after[0].does.opname in _ATTRIBUTES and after[0].does.argval == "get":
        after = after[1:]
    name, *rest = after[:5]
    if name.does.opname not in ("LOAD_CONST", "LOAD_GLOBAL", "LOAD_DEREF"):
        return None
    for k, (step, _) in enumerate(rest):
        if step.opname in _CALLS:
            return name.value if step.arg == k + 1 or step.opname == "CALL_KW" else None
        if k == 0 and (step.opname.endswith("_SUBSCR") or step.argrepr == "[]"):
            return name.value
        if not step.opname.startswith("LOAD_") or step.opname in _ATTRIBUTES:
            break
    return None


def variables_read(function: types.FunctionType, installed: Callable[[str], bool]) -> set[str]:
    """The environment variables that a function names. Its other ways out are refused."""
    who, top, found = function.__name__, function.__code__, set[str]()
    own: dict[str, object] = {}
    for key, cell in zip(top.co_freevars, function.__closure__ or (), strict=True):
        with contextlib.suppress(ValueError):
            own[key] = cell.cell_contents
    seeded: set[str] = set()
    for code in codes(top):
        if unseen := READERS.intersection(code.co_names):
            raise Opaque(f"{who} reads a file with {min(unseen)}")
        if "rvs" in code.co_names and "random_state" not in str(code.co_consts):
            raise refusal(who, np.random)  # scipy.stats draws from it by default.
        steps, surely = _steps(code, function.__globals__, own), code is top
        for k, (step, value) in enumerate(steps[:-1]):
            following = steps[k + 1].does.opname
            surely = surely and "JUMP" not in step.opname and step.opname != "FOR_ITER"
            if following.startswith(("STORE_FAST", "STORE_DEREF", "IMPORT_FROM")):
                continue  # It is judged where it is used.
            if isinstance(value, types.ModuleType) and following in _ATTRIBUTES:
                continue
            if module := _generator(value):
                if surely and getattr(value, "__name__", "") == "seed":
                    seeded.add(module)
                if module not in seeded:
                    raise refusal(who, value)
            elif _is_environment(value):
                name = _variable(steps[:k], steps[k + 1 :])
                if not isinstance(name, str | bytes) or value is os.path.expandvars:
                    raise refusal(who, value)
                found.add(os.fsdecode(name))
            elif callable(value) and installed(str(getattr(value, "__module__", ""))):
                name = getattr(value, "__name__", "")
                if is_reader(value) or (name in _OPENERS and not _writes(steps[k:])):
                    raise Opaque(f"{who} reads a file with {name}")
            elif _opens(steps[k:]) and not _writes(steps[k:]):
                raise Opaque(f"{who} reads a file with open")
    return found
