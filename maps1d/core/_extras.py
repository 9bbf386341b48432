"""Libraries that only an extra installs."""

import importlib
from types import ModuleType

from maps1d.core._errors import InputError


def converter(library: str) -> ModuleType:
    """The library behind a method such as `to_pandas`. Its extra has the same name."""
    try:
        return importlib.import_module(library)
    except ImportError:
        raise InputError(
            f"to_{library} needs {library}; install maps1d with the extra [{library}]"
        ) from None
