"""The cycles of a period or of a word, by the strongest method that the map allows."""

import re
from dataclasses import replace
from itertools import chain, islice

from maps1d.analysis._results import Cycle, Cycles
from maps1d.analysis.cycles._affine_search import AffineMap
from maps1d.analysis.cycles._certified_search import certified_cycles
from maps1d.analysis.cycles._sampled_search import sampled_cycles
from maps1d.analysis.cycles.bulk._affine_table import fits_in_64_bits, tabulated
from maps1d.analysis.partition._frame import precision_for
from maps1d.analysis.partition._laps import partition_of
from maps1d.analysis.partition._pieces import pieces
from maps1d.analysis.partition._words import MAX_PERIOD, read_word, rotation_word
from maps1d.analysis.rotation._renormalise import renormalised_share
from maps1d.core._errors import InputError, NotApplicableError
from maps1d.core._evidence import Status
from maps1d.core._numbers import bits_for, whole
from maps1d.maps._map import Map, check_map

BUDGET = 2**22
_MAX_SMOOTH_PERIOD = 4096
_FEW = 32
"""From this many words on, they are solved together."""


def cycles(
    f: Map,
    *,
    period: int | None = None,
    word: str | None = None,
    digits: int | None = None,
    budget: int = BUDGET,
) -> Cycles:
    """All cycles of a least period, or those that follow a word.

    - A piecewise-affine map with rational coefficients is solved exactly, in Fractions.
    - Any other formula is searched in interval arithmetic. Each cycle is certified, and the result is
      `complete` unless it lists regions as `undecided`.
    - A Python function that could not be traced is sampled, and the result is numerical.

    Args:
        f: The map.
        period: The least period.
        word: In place of a period, the laps to visit, such as `"LLR"` or `"L^20 R"`.
        digits: Give points and multipliers as mpmath numbers with this many correct digits.
        budget: The most itineraries to consider. A period that has more is refused at once. The
            rotations of one count once, unless it takes `digits` or long fractions.

    >>> len(cycles(Map("4*x*(1 - x)", domain=(0, 1)), period=10))
    99
    >>> cycles(Map("2*min(x, 1 - x)", domain=(0, 1)), word="LR")[0]
    Cycle(LR, points=(2/5, 4/5), multiplier=-4, stable=False, exact)
    """
    check_map(f)
    if isinstance(word, str) and period is None and f._form.spell:
        return _of_signature(f, word, budget)
    if (period is None) == (word is None):
        raise InputError("give either a period, such as 3, or a word, such as 'LLR'")
    budget = whole("budget", budget, 1)
    length = 0 if period is None else whole("period", period, 1, MAX_PERIOD)
    with precision_for(f, bits_for(digits) + 128):
        affine = None if f._form.black_box else AffineMap.of(f, pieces(f))
        if word is not None:
            word = read_word(word, (affine or partition_of(f)).letters)
            length = len(word)
        if affine and word:
            found = affine.cycle(word, digits)
            return (
                Cycles((), length, note=found)
                if isinstance(found, str)
                else Cycles((found,), length)
            )
        if affine:
            return _affine_cycles(f, affine, length, digits, budget)
    whole("the period of a map that is not piecewise affine", length, 1, _MAX_SMOOTH_PERIOD)
    if f._form.black_box and digits is not None:
        raise NotApplicableError("digits needs a formula, and this map is known only in floats")
    if f._form.black_box:
        result = sampled_cycles(f, length, budget)
    else:
        result = certified_cycles(f, length, digits, budget)
    if word is None:
        return result
    turned = [
        replace(cycle, points=cycle.points[k:] + cycle.points[:k], word=word)
        for cycle in result
        if (k := (cycle.word * 2).find(word)) >= 0
    ]
    return replace(result, found=tuple(turned))


def _of_signature(f: Map, signature: str, budget: int) -> Cycles:
    """The cycles of a map whose words are Farey signatures, with one point for each large excursion."""
    blocks = signature.split()
    if not blocks or not all(re.fullmatch(r"[0-9]{1,3}\^[0-9]{1,3}", block) for block in blocks):
        raise InputError("this map's words are signatures, such as '1^2 1^1'")
    result = cycles(f, period=sum(int(block.partition("^")[0]) for block in blocks), budget=budget)
    turns = {" ".join(blocks[k:] + blocks[:k]) for k in range(len(blocks))}
    return replace(result, found=tuple(cycle for cycle in result if cycle.word in turns))


def _affine_cycles(
    f: Map, affine: AffineMap, period: int, digits: int | None, budget: int
) -> Cycles:
    rotation = renormalised_share(f, None, every_orbit=True) if period > 1 else None
    table = None
    if rotation and rotation.status == Status.OK and len(affine.letters) == 2:
        # Its attractor is the only possible cycle.
        words = [rotation_word(rotation.value)] if rotation.value.denominator == period else []
    else:
        every = affine.words(
            period, budget, in_bulk=digits is None and fits_in_64_bits(affine, period)
        )
        words = list(islice(every, _FEW if digits is None else None))
        if digits is None and len(words) == _FEW:
            table, words = tabulated(affine, chain(words, every), period)
    solved = (affine.cycle(word, digits, from_least=True) for word in words)
    found = sorted((c for c in solved if isinstance(c, Cycle)), key=lambda cycle: cycle.points[0])
    return Cycles(table.joined(found) if table else tuple(found), period)
