"""The conditions on a parameter under which a piecewise-affine map has the cycle of a word."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeAlias

from maps1d.analysis.affine._composition import Affine, composed, runs
from maps1d.analysis.affine._fields import Reals
from maps1d.analysis.affine._inequalities import Inequality, decided
from maps1d.analysis.partition._words import root_length, short_word
from maps1d.core._errors import InputError, LimitError

Conditions: TypeAlias = Mapping[str, Sequence[tuple[Affine, bool]]]
"""For each letter, the margins that are positive in its branch, and whether strictly so."""


def word_inequalities(
    maps: Mapping[str, Affine], conditions: Conditions, word: str, field: Reals
) -> Iterator[Inequality]:
    """Inequalities in the parameter that hold just where the word's cycle exists.

    The cycle's points are affine in the parameter, and each must lie in its branch.
    """
    whole = composed(maps, word)
    gap = 1 - whole.slope
    root = word[: root_length(word)]
    neutral = decided(field.sign(gap), "whether the slopes multiply to 1") == 0
    reflects = (
        neutral and len(word) == 2 * len(root) and field.sign(composed(maps, root).slope) == -1
    )
    if root != word and not reflects:
        raise InputError(f"the word repeats {short_word(root)}; give that instead")
    if neutral:
        yield from _continuum(maps, conditions, word, field, whole)
        return
    scale = field.scale(gap)
    scaled = {k: Affine(m.slope, m.offset * scale, m.drift * scale) for k, m in maps.items()}
    point = Affine(0, whole.offset * scale / gap, whole.drift * scale / gap)
    for letter, (_, offset, drift) in deciding_points(scaled, word, point, field):
        for (a, b, c), strict in conditions[letter]:
            yield Inequality(a * offset + b * scale, a * drift + c * scale, strict)


def deciding_points(
    maps: Mapping[str, Affine], word: str, point: Affine, field: Reals
) -> Iterator[tuple[str, Affine]]:
    """The points that decide whether the whole orbit follows the word.

    Within a run of one letter the even and the odd points each move one way, so the first two and
    the last two decide; the first and the last, if the slope is positive.
    """
    rising = {letter: field.sign(step.slope) == 1 for letter, step in maps.items()}
    for letter, count in runs(word):
        step = maps[letter]
        places = {0, count - 1} if rising[letter] else {0, 1, count - 2, count - 1}
        at = 0
        for place in sorted(p for p in places if 0 <= p < count):
            if place > at:
                point, at = step.repeated(place - at).after(point), place
            yield letter, point
        point = step.after(point)


def _continuum(
    maps: Mapping[str, Affine], conditions: Conditions, word: str, field: Reals, whole: Affine
) -> Iterator[Inequality]:
    """The slopes multiply to 1: the offset must vanish, and some first point x must fit.

    x is eliminated by pairing each of its lower bounds with each upper one (Fourier and Motzkin).
    """
    yield Inequality(whole.offset, whole.drift, False)
    yield Inequality(-whole.offset, -whole.drift, False)
    one: Any = whole.slope
    sides: dict[int, list[tuple[Affine, bool]]] = {-1: [], 0: [], 1: []}
    half = root_length(word)
    margins = [
        (margin.after(point), strict)
        for letter, point in deciding_points(maps, word, Affine(one, 0 * one, 0 * one), field)
        for margin, strict in conditions[letter]
    ]
    if half < len(word):  # The midpoint of a reflection has half the period: stay above it.
        mirror = composed(maps, word[:half])
        margins.append((Affine(2 * one, -mirror.offset, -mirror.drift), True))
    for margin, strict in margins:
        sides[decided(field.sign(margin.slope), "the sign of a slope")].append((margin, strict))
    if len(sides[1]) * len(sides[-1]) > 10**6:
        raise LimitError("the word is too long for slopes that multiply to 1; use 1,000 letters")
    for margin, strict in sides[0]:
        yield Inequality(margin.offset, margin.drift, strict)
    for low, low_strict in sides[1]:
        for high, high_strict in sides[-1]:
            yield Inequality(
                low.slope * high.offset - high.slope * low.offset,
                low.slope * high.drift - high.slope * low.drift,
                low_strict or high_strict,
            )
