"""The columns of a text table. Numpy reads each block that is tidy, and Python the others."""

import re
from array import array
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import islice, pairwise

import numpy as np
from numpy.typing import NDArray

from maps1d.core._errors import InputError, quoted
from maps1d.core._types import Floats
from maps1d.io.data._columns import Column, Columns, check_size
from maps1d.io.data._layout import (
    cell_value,
    decimal_mark,
    find_layout,
    is_missing,
    is_numeric,
    is_row,
    split,
)

_OPENS = re.compile(r'(?:^|[,;\t])"(?:[^"]|"")+$')
_CLOSES = re.compile(r'(?:[^"]|"")*"(?:[,;\t]|$)')
_FEW = 64
"""A block that numpy refuses is cut up until it has this few lines."""


def _lines(block: str) -> list[str]:
    """The lines of a block. A quoted cell that runs over several is moved to the first of them."""
    lines = block.removesuffix("\n").split("\n")
    odd = [k for k, line in enumerate(lines) if line.count('"') % 2] if '"' in block else []
    for k, last in pairwise(odd):
        if last - k < 20 and _OPENS.search(lines[k]) and _CLOSES.match(lines[last]):
            lines[k : last + 1] = [" ".join(lines[k : last + 1])] + [""] * (last - k)
    return lines


def _head(blocks: Iterable[str], skip: int) -> list[str]:
    """Enough of the first lines to show the layout: to well past the last that is a title."""
    lines: list[str] = []
    rows = size = 0
    for line in (line for block in blocks for line in _lines(block)):
        lines.append(line if len(lines) >= skip else "")
        if is_row(lines[-1]) and not line[0].isalpha():
            rows, size = rows + 1, size + len(line)
        if rows >= 500 or (rows >= 30 and size > 50_000) or len(lines) >= 5000 + skip:
            break
    return lines


class _Table:
    """Every column of numbers is read in one pass. One of text takes another, if it is wanted."""

    def __init__(
        self,
        blocks: Callable[[], Iterable[str]],
        decimal: str | None,
        separator: str | None,
        skip: int,
    ) -> None:
        self.blocks = blocks
        self.layout = layout = find_layout(_head(blocks(), skip), decimal, separator)
        self.decimal, self.dotted = layout.decimal, False
        self.samples = [[row[i] for row in layout.sample] for i in range(len(layout.names))]
        self.values = {i: array("d") for i, cells in enumerate(self.samples) if is_numeric(cells)}
        self.faults: dict[int, tuple[int, str]] = {}
        self.rows = 0
        self.marks: list[tuple[int, int]] = []
        for line, lines in self._pieces():
            self.marks.append((self.rows, line))
            self._read(line, lines)
            check_size(self.rows * len(self.values))

    def _pieces(self) -> Iterator[tuple[int, list[str]]]:
        """Runs of lines below the header, each with the number of its first."""
        seen, start = 0, self.layout.start
        for block in self.blocks():
            lines = _lines(block)
            if seen + len(lines) > start:
                yield max(seen, start) + 1, lines[start - seen :] if start > seen else lines
            seen += len(lines)

    def _rows(self, line: int, lines: list[str]) -> Iterator[tuple[int, list[str]]]:
        """The rows of data among some lines, with their numbers."""
        width = len(self.samples)
        for k, row in enumerate(split(lines, self.layout.separator)):
            if is_row(lines[k]) and row != self.layout.header:
                if any(row[width:]) and not row[width].startswith("#"):
                    raise InputError(
                        f"line {line + k} has more cells than the {width} of the others; "
                        "correct or remove it"
                    )
                yield line + k, row + [""] * (width - len(row))

    def _tidy(self, lines: list[str], wanted: int | None = None) -> NDArray[np.void] | None:
        """Some lines as numpy reads them, if each is a whole row or empty, with plain numbers."""
        separator, text = self.layout.separator, "\n".join(lines)
        if self.decimal == "," and separator != ",":
            if "." in text and not set(range(len(self.samples))) - set(self.values):
                return None
            text = text.replace(".", "\x01").replace(",", ".")  # A dot is then in no number.
            lines = text.split("\n")
        elif self.decimal == "," and "." in text:
            return None
        marked = 0 not in self.values or not self.values
        if not text.strip() or (marked and not all(map(is_row, filter(None, lines)))):
            return None
        if '"' in text and any(line.count('"') % 2 for line in lines):
            return None
        kinds = [
            (str(i), "f8" if i in self.values else "O" if i == wanted else "U1")
            for i in range(len(self.samples))
        ]
        gap = None if separator == " " else separator
        try:
            found = np.loadtxt(lines, kinds, comments=None, delimiter=gap, quotechar='"', ndmin=1)
        except ValueError:
            return None
        self.dotted = self.dotted or "." in text
        return found

    def _filled(self, lines: list[str]) -> list[str]:
        """Lines with NaN written in their empty cells, and empty lines for those with no row."""
        mark = self.layout.separator
        text = "\n".join(["", *(line if is_row(line) else "" for line in lines), ""])
        if mark != " " and '"' not in text:
            for old in (mark + mark, mark + mark, mark + "\n", "\n" + mark):
                text = text.replace(old, f"{old[0]}nan{old[1]}")
        return text.split("\n")[1:-1]

    def _read(self, line: int, lines: list[str], whole: bool = True) -> None:
        found = self._tidy(lines) if self.values else None
        if found is None and self.values:
            found = self._tidy(self._filled(lines))
        if found is not None and all(not np.isinf(found[str(i)]).any() for i in self.values):
            for i, values in self.values.items():
                values.frombytes(found[str(i)].tobytes())
            self.rows += len(found)
        elif whole and len(lines) > _FEW and self.values:
            for k in range(0, len(lines), _FEW):
                self._read(line + k, lines[k : k + _FEW], False)
        else:
            self._read_cells(list(self._rows(line, lines)))

    def _read_cells(self, rows: list[tuple[int, list[str]]]) -> None:
        if self.decimal is None and not self.dotted:
            numbers = [[row[i] for i in self.values] for _, row in rows]
            self.decimal = decimal_mark(numbers, [line for line, _ in rows])
        for i, values in self.values.items():
            for line, row in rows:
                value = cell_value(row[i], self.decimal or ".")
                if not abs(value) < np.inf and not is_missing(row[i]):
                    self.faults.setdefault(i, (line, row[i]))
                values.append(value)
        self.rows += len(rows)

    def numbers(self, i: int, name: str) -> Floats:
        """One column as floats."""
        if i not in self.values:
            rows = (row for piece in self._pieces() for row in self._rows(*piece))
            texts = ((line, row[i]) for line, row in rows if not is_numeric(row[i : i + 1]))
            self.faults[i] = next(texts)
        if i in self.faults:
            line, cell = self.faults[i]
            raise InputError(
                f"line {line}: column {quoted(name)} has {quoted(cell)} where a number should be; "
                "correct or remove that line"
            )
        return np.frombuffer(self.values[i])

    def texts(self, i: int) -> Iterator[list[str]]:
        """One column of text, some rows at a time."""
        for line, lines in self._pieces():
            found = self._tidy(lines, i) if self.values and self.decimal != "," else None
            if found is None:
                yield [row[i] for _, row in self._rows(line, lines)]
            else:
                yield [cell.strip(" \t'\"\u00a0\u200b") for cell in found[str(i)].tolist()]

    def where(self, row: int) -> str:
        """The line that a row is on."""
        before, first = self.marks[bisect_right(self.marks, (row, np.inf)) - 1]
        lines = next(lines for line, lines in self._pieces() if line == first)
        return f"line {next(islice(self._rows(first, lines), row - before, None))[0]}"


def table_columns(
    blocks: Callable[[], Iterable[str]],
    decimal: str | None,
    *,
    separator: str | None = None,
    skip: int = 0,
) -> Columns:
    """The columns that hold anything, of a text that `blocks` gives afresh at each call."""
    table, columns = _Table(blocks, decimal, separator, skip), []
    for i, (heading, sample) in enumerate(zip(table.layout.names, table.samples, strict=True)):
        if any(sample) or (i in table.values and not np.isnan(table.values[i]).all()):
            name, numeric = heading or str(i + 1), i in table.values
            numbers, texts = partial(table.numbers, i, name), partial(table.texts, i)
            columns.append(
                Column(name, numbers, numeric, texts, () if numeric else sample, bool(heading))
            )
    empty = set(filter(None, table.layout.names)) - {each.name for each in columns}
    return Columns(columns, table.where, empty=sorted(empty))
