"""Which of the compiled solvers can run here."""

from functools import cache
from importlib import import_module
from importlib.util import find_spec


@cache
def has_heyoka() -> bool:
    """Whether heyoka is installed."""
    try:
        return find_spec("heyoka") is not None
    except (ImportError, ValueError):
        return False


@cache
def has_cyrk() -> bool:
    """Whether CyRK is installed, and accepts this processor: on x86 it needs AVX2."""
    try:
        import_module("CyRK")
    except ImportError:
        return False
    return True
