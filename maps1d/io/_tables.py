"""Columns of numbers from CSV, TSV and other text, as people and spreadsheets save them."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from maps1d.core._errors import InputError, quoted

_COMMENT = re.compile(r"\s*(%|#(?!N/A|[A-Z/0]+[!?]))")  # #DIV/0! is a spreadsheet's bad cell.
_SEPARATORS = ("\t", ";", "|", ",", " ")
_NUMERIC = re.compile(r"[-+]?(?=[.,]?[0-9])[0-9.,]{1,400}(?:[eE][-+]?[0-9]{1,4})?")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9][0-9]{{0,2}}(?:\{mark}[0-9]{{3}})+") for mark in ".,"}
_SPACES = re.compile(r"(?<=[0-9])[ '’\u00a0\u202f\u2009](?=[0-9]{3}(?![0-9]))")


@dataclass
class TextTable:
    """The rows below a header, as text, with the line that each is on."""

    names: list[str]
    rows: list[list[str]]
    lines: list[int]
    decimal: str

    def column(self, index: int) -> Any:
        """One column as floats. Cells may be missing only at its end."""
        cells = [row[index] if index < len(row) else "" for row in self.rows]
        while cells and not cells[-1]:
            cells.pop()
        values = np.array([_value(cell, self.decimal) for cell in cells])
        for k in np.flatnonzero(~np.isfinite(values))[:1]:
            raise InputError(
                f"line {self.lines[k]}: column {quoted(self.names[index])} has {quoted(cells[k])} where a "
                "number should be; correct or remove that line"
            )
        return values


def _value(cell: str, decimal: str) -> float:
    group = "," if decimal == "." else "."
    integer, mark, rest = cell.partition(decimal)
    if group in integer and _GROUPED[group].fullmatch(integer):
        integer = integer.replace(group, "")
    try:
        return (
            np.nan
            if group in integer + rest or "_" in cell
            else float(f"{integer}{mark and '.'}{rest}")
        )
    except ValueError:
        return np.nan


def _split(lines: list[str], separator: str) -> Iterator[list[str]]:
    for line in lines:
        if '"' in line:
            try:
                cells = next(
                    csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True)
                )
            except csv.Error:
                cells = [line]
        else:
            cells = line.split(None if separator == " " else separator)
        yield [_SPACES.sub("", cell.strip().strip("'\u200b")) for cell in cells]


def _count(row: list[str]) -> int:
    return sum(bool(_NUMERIC.fullmatch(cell)) for cell in row)


def _separator(lines: list[str], decimal: str | None) -> str:
    """The first separator that cuts most late lines into cells of which some are numbers."""
    sample = lines[-200:][-max(len(lines) // 2, 1) :]
    for separator in _SEPARATORS:
        rows = list(_split(sample, separator))
        if sum(len(row) > 1 and _count(row) > 0 for row in rows) <= len(rows) / 2:
            continue
        if separator != "," or decimal == ".":
            return separator
        spaced = list(_split(sample, " "))
        if decimal == "," and not any('"' in line for line in sample):
            continue
        if sum(len(row) > 1 and _count(row) == len(row) for row in spaced) > len(
            rows
        ) / 2 and not any(cell.endswith(",") for row in spaced for cell in row):
            return " "
        if any(
            "." in line or '"' in line or line.count(",") > 1 or ", " in line for line in sample
        ):
            return ","
        heading = next(
            (line for line in reversed(lines[:100]) if not _count(line.split(","))), None
        )
        if heading is None:  # 1,5 could be one number or two.
            raise InputError(
                f"{quoted(sample[0])} could be two columns or a decimal comma; add a header, or say "
                "which with decimal='.' or decimal=','"
            )
        return "," if "," in heading else "\t"
    return "\t"


def _decimal(rows: list[list[str]], lines: list[int]) -> str:
    """The decimal mark, from the first number that can be read in only one way."""
    doubtful = None
    for row, line in zip(rows, lines, strict=True):
        for cell in filter(_NUMERIC.fullmatch, row):
            marks = [mark for mark in cell if mark in ".,"]
            if len(set(marks)) == 2 or (len(marks) == 1 and not _GROUPED[marks[0]].fullmatch(cell)):
                return marks[-1]
            if len(marks) > 1:
                return "," if marks[0] == "." else "."
            doubtful = doubtful or (marks == [","] and (line, cell))
    if doubtful:
        raise InputError(
            f"line {doubtful[0]}: the comma in {doubtful[1]} could mark decimals or thousands; say "
            "which with decimal=',' or decimal='.'"
        )
    return "."


def _is_damaged_data(row: list[str], earlier: list[list[str]], width: int) -> bool:
    """Whether a row above the first clean one is data with a bad cell, and not the header."""
    missing = sum(cell.lower().lstrip("+-") in ("nan", "inf", "na", "n/a") for cell in row)
    headed = any(len(each) == width and all(each) and not _count(each) for each in earlier[-3:])
    return len(row) == width and (missing + _count(row) == width or (headed and _count(row) > 0))


def read_table(text: list[str], decimal: str | None) -> TextTable:
    """Find the separator, the header and the decimal mark. Titles and comments are passed over."""
    numbers = [k for k, line in enumerate(text, 1) if line.strip(' \t,;|"\u00a0')]
    lines = [text[k - 1] for k in numbers]
    body = [line for line in lines if not _COMMENT.match(line)]
    rows = list(_split(lines, _separator(body or [""], decimal)))
    counts = [
        0 if _COMMENT.match(line) else _count(row) for line, row in zip(lines, rows, strict=True)
    ]
    if not any(counts):
        raise InputError("there are no numbers in it; give a table of samples or of event times")
    usual = Counter(count for count in counts if count).most_common(1)[0][0]
    width = Counter(
        len(row) for row, count in zip(rows, counts, strict=True) if count == usual
    ).most_common(1)[0][0]
    first = next(
        k
        for k, count in enumerate(counts)
        if (count >= usual and all(counts[k + 1 : k + 2])) or count == usual
    )
    while first and _is_damaged_data(rows[first - 1], rows[: first - 1], width):
        first -= 1
    headings = [
        [cell.lstrip("#% ") for cell in row if cell not in ("#", "%")] for row in rows[:first]
    ]
    full = [
        k
        for k, row in enumerate(headings)
        if len(row) >= width - 1 and sum(map(bool, row)) >= max(usual - 1, 1)
    ]
    units = [
        k
        for k in full
        if all(
            re.fullmatch(r"[(\[].*[)\]]|[mµun]?[sva]|m?sec|[mµun]m|-+|", c.lower())
            for c in headings[k]
        )
    ]
    header = next((k for k in reversed(full) if k not in units or k - 1 not in full), None)
    names = [] if header is None else headings[header]
    if len(names) == width - 1 and all(row[-1] for row in rows[first : first + 5]):
        names = ["", *names]  # R leaves its row names without a heading.
    names = [name or str(i + 1) for i, name in enumerate((names + [""] * width)[:width])]
    kept = [
        k
        for k in range(first, len(rows))
        if not _COMMENT.match(lines[k]) and (header is None or rows[k] != rows[header])
    ]
    for k in kept:
        if any(rows[k][width:]):
            raise InputError(
                f"line {numbers[k]} has more cells than the {width} of the others; correct or remove it"
            )
    data, places = [rows[k] for k in kept], [numbers[k] for k in kept]
    return TextTable(names, data, places, decimal or _decimal(data, places))
