"""Families of words, such as `(L^p R)^q L^(p+1) R`, whose exponents hold counts."""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple, TypeAlias

from maps1d.analysis.partition._words import read_word
from maps1d.core._errors import InputError, LimitError, quoted

_TOKEN = re.compile(r"\^\s*(?:([0-9]{1,9}|[a-z])|\(([^()]*)\)|\{([^{}]*)\})|(\S)")
_TERM = re.compile(r"([-+]?)(?:([0-9]{1,9})\*?)?([a-z]?)")
_MAX_TEXT, _MAX_DEPTH, _MAX_COUNTS, _MAX_MULTIPLE = 400, 4, 3, 12


class Exponent(NamedTuple):
    """A whole number plus some counts: 2p + 1 is `Exponent(1, ("p", "p"))`."""

    constant: int
    counts: tuple[str, ...] = ()

    def plus(self, more: int) -> "Exponent":
        """This exponent, raised by a number."""
        return Exponent(self.constant + more, self.counts)

    def at(self, values: Mapping[str, int]) -> int:
        """The exponent at values of the counts."""
        return self.constant + sum(values[count] for count in self.counts)


class Block(NamedTuple):
    """A letter or a family, repeated."""

    body: "str | Family"
    times: Exponent = Exponent(1)


Family: TypeAlias = tuple[Block, ...]


def is_family(text: object) -> bool:
    """Whether a word has an exponent that is not a plain number."""
    return isinstance(text, str) and bool(re.search(r"\^\s*[a-z({]", text))


def read_family(text: str, letters: str) -> Family:
    """Read a word whose exponents are like `3`, `p`, `(p+1)` or `{2p+q}`."""
    if len(text) > _MAX_TEXT:
        raise LimitError(f"a word with counts is limited to {_MAX_TEXT} characters; shorten it")
    groups: list[list[Block]] = [[]]
    for *exponents, sign in _TOKEN.findall(text):
        if sign == "(":
            groups.append([])
        elif sign == ")" and len(groups) > 1 and groups[-1]:
            body = tuple(groups.pop())
            groups[-1].append(Block(body))
        elif not sign and groups[-1] and groups[-1][-1].times == Exponent(1):
            groups[-1][-1] = Block(groups[-1][-1].body, _read_exponent("".join(exponents)))
        elif not sign or sign in "^)+-*":
            raise InputError(
                f"the word {quoted(text)} has {quoted(sign or '^')} out of place; "
                "write it like '(L^p R)^q L^(p+1) R'"
            )
        else:
            groups[-1].append(Block(read_word(sign, letters)))
        if len(groups) > _MAX_DEPTH:
            raise LimitError(f"a word with counts may nest {_MAX_DEPTH - 1} brackets; use fewer")
    if len(groups) > 1:
        raise InputError(f"the word {quoted(text)} has an open bracket; close it")
    if len(counts_of(tuple(groups[0]))) > _MAX_COUNTS:
        raise LimitError(f"a word may have {_MAX_COUNTS} counts; give the others values")
    return tuple(groups[0])


def _read_exponent(text: str) -> Exponent:
    constant, counts = 0, list[str]()
    for part in re.split(r"(?<=.)(?=[-+])", re.sub(r"(?<![0-9])\s+|\s+(?![0-9])", "", text)):
        term = _TERM.fullmatch(part)
        if not term or not (term[2] or term[3]) or part[-1] == "*" or (term[3] and term[1] == "-"):
            raise InputError(
                f"cannot read the exponent {quoted(text)}; add up counts of one small letter, "
                "as in L^(2p+q-1)"
            )
        size = int(term[1] + (term[2] or "1"))
        if term[3] and len(counts) + size > _MAX_MULTIPLE:
            raise LimitError(f"an exponent may hold a count {_MAX_MULTIPLE} times; use fewer")
        counts += [term[3]] * size if term[3] else []
        constant += 0 if term[3] else size
    if not counts and constant < 1:
        raise InputError(f"the exponent {quoted(text)} is below 1; leave that part of the word out")
    return Exponent(constant, tuple(sorted(counts)))


def blocks_of(family: str | Family) -> Iterator[Block]:
    """Every block, each after those within it."""
    for block in () if isinstance(family, str) else family:
        yield from blocks_of(block.body)
        yield block


def letters_of(family: str | Family) -> set[str]:
    """The letters that occur."""
    if isinstance(family, str):
        return {family}
    return {block.body for block in blocks_of(family) if isinstance(block.body, str)}


def counts_of(family: Family) -> list[str]:
    """The counts that occur, in alphabetical order."""
    return sorted({count for block in blocks_of(family) for count in block.times.counts})


def length_of(family: str | Family, values: Mapping[str, int]) -> int:
    """The period at values of the counts."""
    if isinstance(family, str):
        return 1
    return sum(length_of(body, values) * times.at(values) for body, times in family)


def spelled(family: str | Family, values: Mapping[str, int]) -> str:
    """The word at values of the counts."""
    if isinstance(family, str):
        return family
    return "".join(spelled(body, values) * times.at(values) for body, times in family)
