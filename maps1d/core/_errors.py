"""The exceptions and the warning that the library raises."""

import difflib
from collections.abc import Iterable


class Maps1dError(Exception):
    """Base of every error that maps1d raises."""


class InputError(Maps1dError, ValueError):
    """A formula, number or option is not valid."""


class LimitError(Maps1dError):
    """The request is past a stated limit on size or work."""


class NotApplicableError(Maps1dError):
    """The analysis is not defined for this kind of map or model."""


class UndecidedError(Maps1dError):
    """The answer could not be decided, and the result has no way to say so."""


class Maps1dWarning(UserWarning):
    """A result was returned, but there is a reason to doubt it."""


def quoted(text: object, width: int = 60) -> str:
    """Quote a user's text on one line, shortened to fit in a message."""
    line = " ".join(str(text)[: 4 * width].split())
    return repr(line if len(line) <= width else line[: width - 3] + "...")


def unknown(kind: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`, with the likeliest remedy."""
    names = list(known)
    close = difflib.get_close_matches(str(name)[:100], names, n=1)
    if close:
        remedy = f"did you mean {close[0]!r}?"
    else:
        remedy = "choose from " + ", ".join(names[:40]) if names else "there are none"
    return InputError(f"unknown {kind} {quoted(name)}; {remedy}")
