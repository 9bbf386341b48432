"""Tables: values at equal spacing, joined by straight lines that go on beyond the ends."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property

from maps1d.core._errors import InputError, quoted
from maps1d.formulas._formula import ZERO, Formula, apply
from maps1d.io._text import read_lines
from maps1d.io.xpp._lines import MAX_BYTES, beside
from maps1d.io.xpp._model import Text, at
from maps1d.io.xpp._scope import Scope
from maps1d.io.xpp._values import NUMBER, leading, value


class Table:
    """`table name % count low high formula`, or `table name file`.

    A file has the count, the two ends and the values, one to a line. An `i` before the count asks
    for steps instead of lines, and an `s` for cubics.
    """

    def __init__(self, scope: Scope, key: str, definition: Text) -> None:
        self.scope, self.line, self.style = scope, definition.line, ""
        self.text, self.values, self._busy = "", list[Fraction](), False
        with at(self.line):
            if definition.text.startswith("@"):
                raise InputError("a table of two variables is not supported, nor is it by XPPAUT")
            if definition.text.startswith("%"):
                words = definition.text[1:].lower().split(None, 3)
                if len(words) < 4:
                    raise InputError("write a table as: table name % count low high formula")
                count, low, high = (value(scope.model, self.line, key, w).data for w in words[:3])
                self.text = words[3]
            else:
                count, low, high, *self.values = self._numbers(definition.text)
            if count < 2 or low >= high:
                raise InputError("a table needs two points or more, from a low end to a higher one")
            self.count, self.low = int(count), low
            self.step = (high - low) / (self.count - 1)

    def _numbers(self, written: str) -> list[Fraction]:
        name = written.split('"')[1] if '"' in written else written.split()[0]
        path = beside(self.scope.model, self.line, name)
        found: list[Fraction] = []
        for row, line in enumerate(read_lines(path, MAX_BYTES), 1):
            text = line.strip().lower()
            if row == 1 and text[:1] in ("i", "s"):
                self.style, text = text[0], text[1:].lstrip()
            number, rest = leading(text, path.name)
            if not NUMBER.match(text) or (rest[:1] == "," and rest[1:2].isdigit()):
                break
            found.append(number.data)
            if len(found) >= max(int(found[0]), 0) + 3:
                return found
        raise InputError(
            f"row {len(found) + 1} of {quoted(path.name)} is not a number; a table has its count, "
            "its two ends and its values, one to a row and with decimal points"
        )

    @cached_property
    def _formula(self) -> Formula:
        """The formula, in t. XPPAUT tabulates it before the run."""
        if self._busy:
            raise InputError("the table depends on itself")
        self._busy = True
        found = self.scope.formula(Text(self.line, self.text))
        if (frozen := self.scope.at_start(found)) is not found:
            remark = "XPPAUT fills a table before the run, and maps1d too takes the initial state"
            self.scope.model.note("table", self.line, remark)
        return frozen

    def entry(self, index: Formula | int) -> Formula:
        """One of the values."""
        if isinstance(index, int) and not 0 <= index < self.count:
            raise InputError(f"the table of line {self.line} has too few values")
        if not self.text:
            assert isinstance(index, int)
            return ZERO + self.values[index]
        place = (ZERO + index) * self.step + self.low
        return self.scope.expanded(self._formula, {"t": place})

    def __call__(self, x: Formula) -> Formula:
        """The table's function."""
        place, last = (x - self.low) / self.step, self.count - 2
        if place.op == "number":
            return self._piece(max(-1, min(int(place.data), last + 1)), place)
        if self.text:
            cell = apply("floor", apply("min", apply("max", place, 0), last))
            return self._line(cell, place)
        cells = range(-1, last + 2) if self.style else self._corners()
        self.scope.spend(8 * len(cells))
        return self._chosen(cells, place)

    def _corners(self) -> list[int]:
        y = self.values
        return [0, *(i for i in range(1, self.count - 1) if y[i - 1] + y[i + 1] != 2 * y[i])]

    def _chosen(self, cells: Sequence[int], place: Formula) -> Formula:
        """The pieces that start at some cells, chosen by halving."""
        if len(cells) == 1:
            return self._piece(cells[0], place)
        half = len(cells) // 2
        sides = self._chosen(cells[:half], place), self._chosen(cells[half:], place)
        if cells[half] == 0:  # XPPAUT cuts the place towards zero, so the first cell is double.
            return apply("ifle", place, -1, *sides)
        return apply("iflt", place, cells[half], *sides)

    def _line(self, cell: Formula | int, place: Formula) -> Formula:
        here, part = self.entry(cell), place - cell
        return here if part is ZERO else here + (self.entry(cell + 1) - here) * part

    def _piece(self, cell: int, place: Formula) -> Formula:
        last = self.count - 2
        if self.style == "i" and 0 <= cell <= last:
            return self.entry(cell)
        if self.style == "s" and 0 < cell < last:  # Lagrange's cubic through four values.
            u, (a, b, c, d) = place - cell, self.values[cell - 1 : cell + 3]
            inner = (a + c) / 2 - b + u * ((b - c) / 2 + (d - a) / 6)
            return b + u * (c - a / 3 - b / 2 - d / 6 + u * inner)
        return self._line(max(0, min(cell, last)), place)
