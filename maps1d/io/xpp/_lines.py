"""The statements of an XPPAUT file: continuations joined, comments dropped and arrays written out."""

import re
from collections.abc import Iterator

from maps1d.core._errors import InputError, LimitError, quoted
from maps1d.formulas._formula import ZERO, substitute
from maps1d.formulas._parser import parse

_MAX_STATEMENTS = 20_000
_MAX_EXPANDED = 2**22
_RANGE = re.compile(r"\[\s*(-?[0-9]{1,9})\s*\.\.\s*(-?[0-9]{1,9})\s*\]")
_INDEX = re.compile(r"\[([^][]{1,200})\]")
_DONE = re.compile(r"d(one\w*|on?)?\s*(#.*)?|done\s+[^=\s(].*")


def _joined(lines: list[str]) -> Iterator[tuple[int, str]]:
    """Each logical line in lower case, with the number of its first physical line."""
    parts: list[str] = []
    for number, line in enumerate([*lines, ""], 1):
        text = line.strip().lower()
        if not parts and text.startswith(("#", '"')):
            yield number, text
            continue
        parts.append(text.partition("\\")[0])
        if "\\" not in text:
            yield number - len(parts) + 1, "".join(parts)
            parts = []


def _indexed(text: str, j: int) -> str:
    """A statement with each [formula in j] replaced by its value, as text."""

    def value(match: re.Match[str]) -> str:
        found = substitute(parse(match[1]), {"j": ZERO + j})
        if found.op != "number" or found.data.denominator != 1:
            raise InputError(f"the index {quoted(match[0])} is not a whole number")
        return str(found)

    return _INDEX.sub(value, _RANGE.sub("[j]", text))


def statements(lines: list[str]) -> Iterator[tuple[int, str, int | None]]:
    """Each statement with its line, and the value of the array index j that is to be put in it."""
    block: list[tuple[int, str]] = []
    repeats: range | None = None
    in_set = False
    count = size = 0
    for number, text in _joined(lines):
        found = _RANGE.search(text)
        indices = range(int(found[1]), int(found[2]) + 1) if found else None
        if _DONE.fullmatch(text):
            break
        if text.startswith("%") and _RANGE.fullmatch(text[1:].strip()):
            repeats = indices
            continue
        if text == "%" and repeats is not None:
            group, indices, block, repeats = block, repeats, [], None
        elif in_set or re.match(
            r"se(t\w*)?\s+[^=\s(]", text
        ):  # A named set changes nothing until chosen.
            in_set = "}" not in text and (in_set or "{" in text)
            continue
        elif not text or (text.startswith(("#", '"', "%")) and not text.startswith("#include ")):
            continue
        elif repeats is not None:
            block.append((number, text))
            continue
        else:
            group = [(number, text)]
        copies = 1 if indices is None else len(indices)
        count, size = (
            count + copies * max(len(group), 1),
            size + copies * sum(len(line) for _, line in group),
        )
        if count > _MAX_STATEMENTS or size > _MAX_EXPANDED:
            raise LimitError(
                f"line {number}: over {_MAX_STATEMENTS:,} statements or 4 MiB; use smaller arrays"
            )
        for j in (None,) if indices is None else indices:
            yield from ((line, statement, j) for line, statement in group)
    if block:
        raise InputError(
            f"line {block[0][0]}: the array block is not closed; end it with a line of %"
        )


def with_index(text: str, j: int | None) -> str:
    """A statement as it stands for one value of its array index."""
    return _indexed(text, j or 0) if "[" in text else text
