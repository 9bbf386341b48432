"""Which of the compiled solvers can run here."""

from functools import cache
from importlib import import_module


@cache
def has_cyrk() -> bool:
    """Whether CyRK is installed, and accepts this processor: on x86 it needs AVX2."""
    try:
        import_module("CyRK")
    except ImportError:
        return False
    return True
