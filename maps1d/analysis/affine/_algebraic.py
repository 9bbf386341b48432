"""Real algebraic numbers, and the signs of rational functions at them."""

from collections.abc import Iterable
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from flint import arb, arb_poly, fmpq, fmpq_poly, fmpz, fmpz_poly

from maps1d.analysis.affine._quotients import Quotient
from maps1d.core._errors import UndecidedError
from maps1d.core._numbers import ends, order
from maps1d.core._precision import working_precision

_PRECISIONS = (64, 256, 1024, 4096, 16384, 65536)


class Root(NamedTuple):
    """A real root of an irreducible polynomial: the least if `place` is 0, and so on upwards."""

    coefficients: tuple[fmpz, ...]
    """Coprime, from the constant up; the last is positive."""
    place: int = 0

    @staticmethod
    def of(value: fmpq) -> "Root":
        """A rational number."""
        return Root((-value.p, value.q))

    @property
    def rational(self) -> fmpq | None:
        """The value, if it is rational."""
        return fmpq(-self.coefficients[0], self.coefficients[1]) if self.degree == 1 else None

    @property
    def degree(self) -> int:
        """That of the polynomial."""
        return len(self.coefficients) - 1

    def ball(self, bits: int) -> arb:
        """An enclosure with about this many correct bits."""
        return _real_roots(self.coefficients, bits)[self.place]

    def is_root_of(self, polynomial: fmpq_poly) -> bool:
        """Whether a polynomial vanishes here."""
        return bool((polynomial % fmpq_poly(list(self.coefficients))).is_zero())

    def sign(self, value: Quotient) -> int:
        """The sign here of a rational function that has no pole here."""
        return self._sign(value.top) * self._sign(value.bottom)

    def _sign(self, polynomial: fmpq_poly) -> int:
        for bits in _PRECISIONS:
            with working_precision(bits):
                sign = order(arb_poly(polynomial.numer())(self.ball(bits)), 0)
            if sign is not None:
                return sign
            if self.is_root_of(polynomial):
                return 0
        raise UndecidedError(
            f"could not decide a sign at {_PRECISIONS[-1]:,} bits; shorten the word"
        )


@lru_cache(maxsize=4096)
def _real_roots(coefficients: tuple[fmpz, ...], bits: int) -> list[arb]:
    """Arb proves that the balls are apart and that no real root is left out, and sorts them."""
    with working_precision(bits):
        roots = fmpz_poly(list(coefficients)).complex_roots()
        return [z.real for z, _ in roots if z.imag.is_zero()]


def roots_of(polynomial: fmpq_poly) -> list[Root]:
    """The distinct real roots, in no order. The polynomial 0 is given none."""
    factors = polynomial.numer().factor()[1] if polynomial.degree() > 0 else []
    return [
        Root(coefficients, place)
        for coefficients in (tuple(factor.coeffs()) for factor, _ in factors)
        for place in range(len(_real_roots(coefficients, _PRECISIONS[0])))
    ]


def with_points_between(roots: Iterable[Root]) -> list[Root]:
    """Roots in order, with a rational before the first, between each two, and after the last."""
    bits = dict.fromkeys(roots, _PRECISIONS[0])
    for finer in _PRECISIONS[1:]:
        with working_precision(finer):
            spans = sorted((ends(root.ball(each)), root) for root, each in bits.items())
        close = [(a, b) for (first, a), (second, b) in pairwise(spans) if first[1] >= second[0]]
        if not close:
            break
        bits |= {root: finer for pair in close for root in pair}
    else:
        raise UndecidedError("could not tell two ends apart; shorten the word")
    if not spans:
        return [Root.of(fmpq(0))]
    points = [Root.of(fmpq(spans[0][0][0].floor() - 1))]
    for ((_, low), root), ((high, _), _) in pairwise(spans):
        points += [root, Root.of(_short_between(low, high))]
    return [*points, spans[-1][1], Root.of(fmpq(spans[-1][0][1].ceil() + 1))]


def _short_between(low: fmpq, high: fmpq) -> fmpq:
    scale = 2 ** int((4 / (high - low)).ceil().bit_length())
    return fmpq(((low + high) / 2 * scale).floor(), scale)
