"""Named columns, whatever kind of file they came from."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from maps1d.core._errors import InputError, LimitError, quoted, unknown
from maps1d.core._types import Floats

MAX_NUMBERS = 10**8


def plain(name: str) -> str:
    """A heading without its case, underscores and odd spaces."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().replace("_", " ").split())


def bare(name: str) -> str:
    """A heading without its unit, too."""
    return re.split(r"[(\[/]", plain(name))[0].strip()


def check_size(numbers: int) -> None:
    """Refuse what would not fit in memory."""
    if numbers > MAX_NUMBERS:
        raise LimitError(f"it holds more than the limit of {MAX_NUMBERS:,} numbers; cut it down")


@dataclass(frozen=True, eq=False)
class Column:
    """A column. One with no heading is named by its number.

    `numbers` gives NaN for a missing cell, and refuses any other that is not a number. `texts` gives
    the cells of a column that is not `numeric`, some rows at a time, and `sample` is its first few.
    """

    name: str
    numbers: Callable[[], Floats]
    numeric: bool = True
    texts: Callable[[], Iterable[list[str]]] = list
    sample: Sequence[str] = ()
    headed: bool = True

    @property
    def words(self) -> str:
        """The heading in its plainest form, or nothing."""
        return bare(self.name) if self.headed else ""


def column_of(name: str, values: Floats, headed: bool = True) -> Column:
    """A column of numbers that are at hand."""
    return Column(name, lambda: values, headed=headed)


@dataclass(frozen=True)
class Columns:
    """Columns of one length. `where` names a row, and `default` is the format's own choice.

    `empty` has the headings with nothing under them.
    """

    all: Sequence[Column]
    where: Callable[[int], str] = lambda row: f"row {row + 1}"
    default: Column | None = None
    remark: str = ""
    empty: Sequence[str] = ()

    def named(self, wanted: str | int) -> Column:
        """The column with a heading, in any letter case, or with a number from 1."""
        for form in (str, plain, bare):
            found = [each for each in self.all if form(each.name) == form(str(wanted))]
            if len(found) > 1:
                raise InputError(
                    f"{len(found)} columns are called {quoted(wanted)}; give a number, from 1"
                )
            if found:
                return found[0]
        if re.fullmatch(r"[0-9]{1,6}", str(wanted)) and 1 <= int(wanted) <= len(self.all):
            return self.all[int(wanted) - 1]
        raise unknown("column", str(wanted), [each.name for each in self.all])
