"""Compile kernels with numba, and keep the machine code on disk.

A kernel is assembled from template modules of plain Python functions and from generated code that
fills in the templates' placeholders. The same assembly also runs uncompiled, for short work.
"""

import contextlib
import hashlib
import os
import shutil
import sys
import threading
import types
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

from maps1d.core._stopping import aside

_COMPILING = threading.Lock()


def cache_folder() -> Path:
    """Where compiled kernels are kept: `MAPS1D_CACHE_DIR`, or the user's cache folder."""
    chosen = os.environ.get("MAPS1D_CACHE_DIR")
    if chosen:
        return Path(chosen)
    import platformdirs

    return platformdirs.user_cache_path("maps1d")


def assemble(
    templates: tuple[types.ModuleType, ...], generated: str, scope: dict[str, Any]
) -> dict[str, Any]:
    """Copy the templates' functions and constants into `scope`, then run the generated code."""
    for template in templates:
        for key, value in vars(template).items():
            if isinstance(value, types.FunctionType):
                scope[key] = types.FunctionType(value.__code__, scope, key)
            elif not key.startswith("__"):
                scope[key] = value
    exec(generated, scope)
    return scope


class Kernel:
    """The function `entry` of an assembly, compiled on its first call. It releases the GIL.

    Every call must pass the same types. A cache that is damaged or cannot be written costs a
    compilation and nothing else.
    """

    def __init__(self, templates: tuple[types.ModuleType, ...], generated: str, entry: str) -> None:
        self._parts = templates, generated, entry
        self._compiled: Callable[..., None] | None = None

    def __call__(self, *args: Any) -> None:
        self.compiled(*args)(*args)

    def compiled(self, *args: Any) -> Callable[..., None]:
        """The compiled function, for arguments of the same types as these."""
        # LLVM would keep Ctrl-C waiting, and its calls back into Python would then swallow it.
        return self._compiled or aside(partial(self._compile_once, args))

    def _compile_once(self, args: tuple[Any, ...]) -> Callable[..., None]:
        with _COMPILING:
            self._compiled = self._compiled or self._compile(args)
            return self._compiled

    def _compile(self, args: tuple[Any, ...]) -> Callable[..., None]:
        import numba

        templates, generated, entry = self._parts
        sources = [Path(str(template.__file__)).read_bytes() for template in templates]
        sources += [generated.encode(), entry.encode(), numba.__version__.encode()]
        label = "maps1d_kernel_" + hashlib.sha256(b"\0".join(sources)).hexdigest()[:24]
        module = sys.modules[label] = types.ModuleType(label)  # numba looks it up when it loads
        scope = assemble(templates, generated, vars(module))
        function = scope.pop(entry)
        options: dict[str, Any] = {"error_model": "numpy", "nogil": True}
        inner = {**options, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
        for key, value in list(scope.items()):
            if isinstance(value, types.FunctionType):
                scope[key] = numba.njit(value, forceinline=True, **inner)
        signature = tuple(numba.typeof(arg) for arg in args)
        compiled: Callable[..., None]
        for _ in range(2):
            folder = cache_folder() / label
            try:
                # numba keeps its cache beside the source file, so give the function one.
                folder.mkdir(parents=True, exist_ok=True)
                with contextlib.suppress(FileExistsError):
                    (folder / "kernel.py").touch(exist_ok=False)
                function.__code__ = function.__code__.replace(co_filename=str(folder / "kernel.py"))
                compiled = self._finished(function, signature, cache=True, **options)
            except Exception:  # Unpickling a damaged cache can raise anything.
                shutil.rmtree(folder, ignore_errors=True)
            else:
                return compiled
        return self._finished(function, signature, **options)

    def _finished(
        self, function: Callable[..., None], signature: tuple[Any, ...], **options: Any
    ) -> Callable[..., None]:
        import numba

        compiled: Callable[..., None] = numba.njit([signature], **options)(function)
        return compiled


class Callback(Kernel):
    """A kernel of `count` 64-bit integers, which other kernels call as a C function at `address`."""

    def __init__(
        self, templates: tuple[types.ModuleType, ...], generated: str, entry: str, count: int
    ) -> None:
        super().__init__(templates, generated, entry)
        self.address: int = self.compiled(*[2**40] * count).address  # type: ignore[attr-defined]

    def _finished(
        self, function: Callable[..., None], signature: tuple[Any, ...], **options: Any
    ) -> Callable[..., None]:
        import numba

        compiled: Callable[..., None] = numba.cfunc(numba.void(*signature), **options)(function)
        return compiled


@cache
def kernel(templates: tuple[types.ModuleType, ...], generated: str, entry: str) -> Kernel:
    """The one `Kernel` of this process for an assembly."""
    return Kernel(templates, generated, entry)
