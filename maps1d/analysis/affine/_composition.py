"""Affine maps over any arithmetic, and their composition."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from itertools import groupby
from typing import Any, NamedTuple


class Affine(NamedTuple):
    """x -> slope * x + offset + drift * t, where t is a parameter that is left free."""

    slope: Any
    offset: Any
    drift: Any = 0

    def after(self, first: "Affine") -> "Affine":
        """This map applied to the result of `first`."""
        a = self.slope
        return Affine(a * first.slope, a * first.offset + self.offset, a * first.drift + self.drift)

    def repeated(self, count: int) -> "Affine":
        """This map applied `count` >= 1 times, by squaring."""
        result = self
        for bit in bin(count)[3:]:
            result = result.after(result)
            if bit == "1":
                result = self.after(result)
        return result


def runs(word: str) -> list[tuple[str, int]]:
    """Each run of equal letters, with its length."""
    return [(letter, len(list(run))) for letter, run in groupby(word)]


def composed(maps: Mapping[str, Affine], word: str) -> Affine:
    """The maps of a word's letters, applied from its first letter to its last."""
    first, *rest = (maps[letter].repeated(count) for letter, count in runs(word))
    for step in rest:
        first = step.after(first)
    return first


def descent(f: Affine, g: Affine, rotation: Fraction) -> Iterator[tuple[Affine, Affine]]:
    """The two branches, and then each pair that they are renormalised to on the way to a rotation.

    The last two alternate in the cycle of that rotation, which lies strictly between 0 and 1.
    """
    rights, lefts = rotation.numerator, rotation.denominator - rotation.numerator
    yield f, g
    while lefts != rights:
        if rights > lefts:
            count = (rights - 1) // lefts
            f, rights = g.repeated(count).after(f), rights - count * lefts
        else:
            count = (lefts - 1) // rights
            g, lefts = f.repeated(count).after(g), lefts - count * rights
        yield f, g
