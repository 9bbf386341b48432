"""What a file declares, as text, and the remarks that reading it gives rise to."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from maps1d.core._errors import InputError, Maps1dError, quoted
from maps1d.formulas._formula import Formula


class Text(NamedTuple):
    """A part of a statement, and its line."""

    line: int
    text: str


class Start(NamedTuple):
    """An initial value, given in an `init` list, as `x(0)=`, or for a whole array."""

    variable: str
    line: int
    text: str
    style: str


@dataclass
class Model:
    """The declarations of a file. Names are in lower case, and otherwise spelled as it has them."""

    folder: Path
    lines: dict[str, int] = field(default_factory=dict)
    """Where each name is declared, in the order of the file."""
    params: dict[str, Formula] = field(default_factory=dict)
    dormant: dict[str, Text] = field(default_factory=dict)
    """Words after a comment mark in a list of parameters. XPPAUT declares them too."""
    rates: dict[str, Text] = field(default_factory=dict)
    derived: dict[str, Text] = field(default_factory=dict)
    fixed: dict[str, Text] = field(default_factory=dict)
    aux: list[tuple[str, Text]] = field(default_factory=list)
    functions: dict[str, tuple[list[str], Text]] = field(default_factory=dict)
    tables: dict[str, Text] = field(default_factory=dict)
    networks: dict[str, Text] = field(default_factory=dict)
    wieners: list[str] = field(default_factory=list)
    markov: dict[str, list[Text]] = field(default_factory=dict)
    """The transition rates of each Markov variable."""
    starts: list[Start] = field(default_factory=list)
    flags: list[Text] = field(default_factory=list)
    options: list[Text] = field(default_factory=list)
    is_map: bool = False
    notes: dict[str, list[Text]] = field(default_factory=dict)

    def declare(self, key: str, line: int) -> str:
        """A new name. XPPAUT allows any characters in one."""
        if len(key) > 200 or not any(letter.isalpha() or letter == "_" for letter in key):
            raise InputError(f"cannot read {quoted(key)} as a name")
        if key in self.lines or key in ("t", "pi"):
            raise InputError(f"{quoted(key)} is already defined; rename it")
        self.lines[key] = line
        return key

    def note(self, kind: str, line: int, text: str) -> None:
        """Keep a warning for when the file has been read."""
        self.notes.setdefault(kind, []).append(Text(line, text))

    def warnings(self) -> Iterator[str]:
        """The first warning of each kind, with the lines of the others."""
        for (line, text), *others in sorted(map(sorted, self.notes.values())):
            more = [str(n) for n in dict.fromkeys(other.line for other in others) if n != line]
            listed = ", ".join(more[:12] + ["..."] * (len(more) > 12))
            yield f"line {line}: {text}" + f" (likewise line {listed})" * bool(more)


@contextlib.contextmanager
def at(line: int) -> Iterator[None]:
    """Put a line number before any error that has none."""
    try:
        yield
    except Maps1dError as error:
        if str(error).startswith("line "):
            raise
        raise type(error)(f"line {line}: {error}") from None
