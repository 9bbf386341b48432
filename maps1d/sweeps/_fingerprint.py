"""A digest of all that a value holds, or a refusal. Nothing is ever passed over.

An object counts by what pickle would keep of it. Users' functions and classes count by their code and
by all that it refers to. Installed code counts by its name, and by its module's version and text.
"""

import copyreg
import decimal
import dis
import hashlib
import importlib
import os
import sys
import sysconfig
import types
import weakref
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import cache, cached_property, singledispatch, singledispatchmethod
from pathlib import Path
from typing import Any, cast

import numpy as np

from maps1d.formulas._formula import Formula, postorder
from maps1d.formulas._inputs import is_sympy
from maps1d.sweeps._outside import Opaque, codes, is_outside, is_reader, refusal, variables_read

_PLAIN = (type(None), bool, float, complex, str, bytes, range, type(...), type(NotImplemented))
_METHODS = (types.FunctionType, staticmethod, classmethod, property)
_DISPATCHER = cast(types.FunctionType, singledispatch(repr)).__code__
_DYNAMIC = {"eval", "exec", "globals", "__import__", "import_module", "input"}


def _is_installed(name: str) -> bool:
    """Whether a module is part of Python, of maps1d or of an installed package."""
    module = sys.modules.get(name)
    if module is None or name in ("__main__", "__mp_main__"):
        return False
    if name.partition(".")[0] == "maps1d" or name in sys.builtin_module_names:
        return True
    file = getattr(module, "__file__", None)
    if not file:
        return "." in name and _is_installed(name.rpartition(".")[0])
    return _is_among_installed(name, file)


@cache
def _is_among_installed(name: str, file: str) -> bool:
    path = Path(file).resolve()
    standard = Path(sysconfig.get_path("stdlib")).resolve()
    in_python = name.partition(".")[0] in sys.stdlib_module_names and standard in path.parents
    return in_python or not {"site-packages", "dist-packages"}.isdisjoint(path.parts)


@cache
def _text_of(name: str) -> bytes:
    """A digest of an installed module's source, which may change though its version does not."""
    file = Path(getattr(sys.modules[name], "__file__", None) or "")
    if name.partition(".")[0] in {"maps1d", *sys.stdlib_module_names} or file.suffix != ".py":
        return b""
    return hashlib.sha256(file.read_bytes()).digest() if file.is_file() else b""


def _home(value: object, name: object) -> str | None:
    """The installed module that has this very thing under this name."""
    said = getattr(value, "__module__", None)
    for module in (said, str(said).partition(".")[0], "numpy", "scipy.special", "types"):
        if isinstance(module, str) and _is_installed(module):
            first, *rest = str(name).split(".")
            found: object = vars(sys.modules[module]).get(first)
            for part in rest:
                found = getattr(found, part, None)
            if found is value:
                return module
    return None


class Fingerprint:
    """Digests values. `surroundings` gathers the versions and environment variables that they use."""

    def __init__(self) -> None:
        self.surroundings: dict[str, str] = {}
        self._known: dict[int, tuple[object, bytes]] = {}
        self._variables: set[str] = set()

    def __call__(self, value: object) -> str:
        self._known.clear()
        try:
            digest = hashlib.sha256(self._of(value)).hexdigest()
        except RecursionError:
            raise Opaque("it is nested too deeply") from None
        for key in self._variables & set(os.environ):
            setting = hashlib.sha256(os.fsencode(os.environ[key])).hexdigest()
            self.surroundings[f"environment variable {key}"] = setting
        return digest

    def _of(self, value: Any) -> bytes:
        kind = type(value)
        if kind in _PLAIN:
            return ascii(value).encode()
        if kind in (int, Fraction):
            return f"{kind.__name__} {value.numerator:x}/{value.denominator:x}".encode()
        if id(value) not in self._known:
            self._known[id(value)] = value, b"within %d" % len(self._known)  # It may hold itself.
            digest = hashlib.sha256(kind.__name__.encode())
            for part in self._parts(value):
                each = self._of(part)
                digest.update(b"%d:%b" % (len(each), each))
            self._known[id(value)] = value, digest.digest()
        return self._known[id(value)][1]

    def _parts(self, value: Any) -> Iterable[object]:
        kind = type(value)
        package = str(kind.__module__).partition(".")[0]
        if kind in (list, tuple):
            return tuple(value)
        if kind in (dict, types.MappingProxyType):
            return (part for pair in value.items() for part in pair)
        if kind in (set, frozenset):
            return sorted(map(self._of, value))
        if kind is np.ndarray:
            data = (
                value.tolist()
                if value.dtype.hasobject
                else hashlib.sha256(value.tobytes()).digest()
            )
            return str(value.dtype), value.shape, data
        if kind is Formula:
            places = {node: k for k, node in enumerate(postorder([value]))}
            return [(node.op, [places[arg] for arg in node.args], node.data) for node in places]
        if is_outside(value):
            raise refusal("it", value)
        if kind is types.CodeType:
            counts = value.co_argcount, value.co_posonlyargcount, value.co_kwonlyargcount
            names = value.co_names, value.co_varnames, value.co_freevars
            return value.co_code, value.co_exceptiontable, counts, names, value.co_consts
        if isinstance(value, types.ModuleType):
            return self._module(value, None)
        name = getattr(value, "__qualname__", None) or getattr(value, "__name__", None)
        if callable(value) and (home := _home(value, name) or _home(value, _short(value))):
            if is_reader(value):
                raise Opaque(f"it reads a file with {name}")
            return *self._library(home), str(name)
        if kind is types.FunctionType and value.__code__ is _DISPATCHER:
            return (value.registry,)
        if kind is singledispatchmethod:
            return (value.dispatcher,)
        if kind is weakref.ref:
            return (value(),)
        if kind is types.FunctionType:
            return self._function(value)
        if isinstance(value, type):
            return self._class(value)
        if kind in (types.MethodType, staticmethod, classmethod):
            return value.__func__, getattr(value, "__self__", None)
        if kind is property:
            return value.fget, value.fset
        if kind is cached_property:
            return (value.func,)
        if kind is np.vectorize:
            return value.pyfunc, value.otypes, value.excluded, value.signature
        if package in ("functools", "numba") and hasattr(value, "__wrapped__"):
            return value.__wrapped__, getattr(value, "targetoptions", None)
        if package == "mpmath" and hasattr(value, "dps"):
            return (value.prec,)
        if package == "sympy" and is_sympy(value):
            return *self._library("sympy"), sys.modules["sympy"].srepr(value)
        return self._object(value)

    def _library(self, name: str) -> tuple[str, bytes]:
        package = name.partition(".")[0]
        if package not in {"maps1d", *sys.stdlib_module_names}:
            module = sys.modules[package]
            self.surroundings[f"version of {package}"] = str(getattr(module, "__version__", ""))
            if package == "mpmath":
                self.surroundings["precision of mpmath"] = str(module.mp.prec)
        if package.lstrip("_") == "decimal":
            now = decimal.getcontext()
            traps = sorted(signal.__name__ for signal, on in now.traps.items() if on)
            settings = now.prec, now.rounding, now.Emin, now.Emax, now.clamp, traps
            self.surroundings["context of decimal"] = str(settings)
        return name, _text_of(name)

    def _module(self, module: types.ModuleType, used: Iterable[str] | None) -> Iterator[object]:
        """The attributes in use, or all if that is not known. Of an installed module, its settings."""
        held, name = vars(module), module.__name__
        installed = sys.modules.get(name) is module and _is_installed(name)
        if installed:
            yield self._library(name)
        elif "__getattr__" in held:
            yield held["__getattr__"]
        everything = () if installed else (key for key in held if not key.startswith("__"))
        for key in sorted(held.keys() & set(everything if used is None else used)):
            settings = isinstance(held[key], (*_PLAIN, int, Fraction, list, tuple, np.ndarray))
            if not installed or settings:
                yield key, _which(held[key]) if is_outside(held[key]) else held[key]

    def _function(self, function: types.FunctionType) -> Iterator[object]:
        yield function.__code__, function.__defaults__, function.__kwdefaults__, vars(function)
        scope = function.__globals__
        home = str(scope.get("__name__"))
        installed = _is_installed(home) and vars(sys.modules[home]) is scope
        for cell in function.__closure__ or ():
            try:
                if installed or not is_outside(cell.cell_contents):
                    yield cell.cell_contents
                else:
                    yield _which(cell.cell_contents)
            except ValueError:
                yield "an empty cell"
        if installed:
            yield self._library(home)
            return
        names = {name for code in codes(function.__code__) for name in code.co_names}
        for code in codes(function.__code__):
            steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
            for k, step in enumerate(steps[:-1]):
                key, following = step.argval, steps[k + 1]
                attribute = following.opname in ("LOAD_ATTR", "LOAD_METHOD")
                if step.opname == "IMPORT_NAME":
                    yield from self._imported("." * steps[k - 2].argval + key, scope, names)
                if step.opname not in ("LOAD_GLOBAL", "LOAD_NAME"):
                    continue
                hidden = {key, following.argval if attribute else key} & _DYNAMIC
                if hidden and (key not in scope or _is_import(scope[key])):
                    raise Opaque(f"{function.__name__} calls {min(hidden)}")
                if attribute and isinstance(scope.get(key), types.ModuleType):
                    yield from self._module(scope[key], [following.argval])
                elif key in scope:
                    yield key, _which(scope[key]) if is_outside(scope[key]) else scope[key]
        self._variables |= variables_read(function, _is_installed)

    def _imported(self, name: str, scope: dict[str, Any], used: set[str]) -> Iterator[object]:
        """A module that a function imports as it runs, with those of its parts that are named."""
        try:
            module = importlib.import_module(name, scope.get("__package__"))
        except ImportError:
            return
        if _is_installed(module.__name__):
            yield from self._module(module, used)
            return
        for key in sorted(used) if hasattr(module, "__path__") else ():
            yield from self._imported(f"{module.__name__}.{key}", scope, used)
        yield sys.modules[module.__name__.partition(".")[0]], module

    def _class(self, kind: type) -> Iterator[object]:
        yield kind.__qualname__
        if (
            _is_installed(kind.__module__) and not kind.__flags__ & 1 << 9
        ):  # It is not made in Python.
            yield self._library(kind.__module__)
            return
        yield kind.__bases__, type(kind)
        for key, value in sorted(vars(kind).items()):
            special = key.startswith("__") and key.endswith("__")
            slot = isinstance(value, types.MemberDescriptorType | types.GetSetDescriptorType)
            if (
                callable(value)
                or isinstance(value, _METHODS)
                or not (special or slot or key == "_abc_impl")
            ):
                yield key, value

    def _object(self, value: object) -> Iterable[object]:
        kind = type(value)
        try:
            reduce = copyreg.dispatch_table.get(kind)
            kept: Any = reduce(value) if reduce else value.__reduce_ex__(4)
        except Exception:
            kept = None
        if isinstance(kept, str) and (home := _home(value, kept)):
            return *self._library(home), kept
        if not isinstance(kept, tuple):
            raise Opaque(f"it holds a {kind.__name__}, whose contents cannot be read")
        build, args, state, items, pairs = (*kept, None, None, None)[:5]
        own = None
        if not _is_installed(kind.__module__):
            own = getattr(value, "__dict__", None)  # Its `__getstate__` may leave things out.
        elif type(state) is dict:
            state = {
                key: each
                for key, each in sorted(state.items(), key=lambda pair: str(pair[0]))
                if not isinstance(getattr(kind, str(key), None), cached_property)
            }
        return kind, build, args, state, list(items or ()), list(pairs or ()), own


def _short(value: object) -> object:
    return getattr(value, "__name__", None)


def _which(value: object) -> tuple[object, ...]:
    """A way to the environment or to a global generator, without its state."""
    return _short(value), type(getattr(value, "__self__", value)).__name__


def _is_import(value: object) -> bool:
    return value is importlib or value is importlib.import_module
