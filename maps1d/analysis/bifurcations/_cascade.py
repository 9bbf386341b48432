"""The result of following a period-doubling cascade."""

from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from maps1d.core._evidence import Estimate, Evidence, Status
from maps1d.core._numbers import brief

if TYPE_CHECKING:
    import mpmath


def _context(bits: int) -> "mpmath.MPContext":
    """An mpmath of our own, since the precision of the usual one is shared by all threads."""
    import mpmath

    own = mpmath.MPContext()
    own.prec = bits
    return own


@dataclass(frozen=True)
class Cascade:
    """Successive flips. If there are fewer than were asked for, `note` says why."""

    flips: tuple[Any, ...]
    note: str = ""

    @property
    def complete(self) -> bool:
        """Whether as many flips were found as were asked for."""
        return not self.note

    @property
    def values(self) -> tuple[Any, ...]:
        """The parameter at each flip."""
        return tuple(flip.value for flip in self.flips)

    @property
    def evidence(self) -> Evidence:
        """The weakest evidence among the flips."""
        certified = self.flips and all(flip.evidence == Evidence.CERTIFIED for flip in self.flips)
        return Evidence.CERTIFIED if certified else Evidence.NUMERICAL

    @property
    def ratios(self) -> tuple[Any, ...]:
        """Each interval between flips divided by the next, at the precision of the values."""
        values = self.values
        if not values or isinstance(values[0], float):
            return tuple(a / b for a, b in pairwise(b - a for a, b in pairwise(values)))
        import mpmath

        own = _context(max(53, *(value._mpf_[3] for value in values)))
        gaps = (own.mpf(b) - a for a, b in pairwise(values))
        return tuple(mpmath.mp.make_mpf((a / b)._mpf_) for a, b in pairwise(gaps))

    @property
    def delta(self) -> Estimate:
        """The limit of the ratios, by Shanks's extrapolation. It needs six flips."""
        ratios = self.ratios
        if len(ratios) < 4:
            return Estimate(float("nan"), float("inf"), Evidence.NUMERICAL, Status.UNDECIDED)
        used = 3 if len(ratios) < 8 or isinstance(ratios[0], float) else 5
        own = _context(200)
        tails = ([own.mpf(r) for r in tail] for tail in (ratios[-used - 1 : -1], ratios[-used:]))
        limits = [float(own.shanks(tail, randomized=True)[-1][-1]) for tail in tails]
        rounding = 50 * float(self.flips[-1].error / abs(self.values[-1] - self.values[-2]))
        return Estimate(limits[1], abs(limits[1] - limits[0]) + rounding, Evidence.NUMERICAL)

    def __repr__(self) -> str:
        lines = [f"Cascade({len(self.flips)} flips, {self.evidence})"]
        ratios = ["", "", *(f"  ratio {float(ratio):.10g}" for ratio in self.ratios)]
        for flip, ratio in zip(self.flips, ratios, strict=False):
            lines.append(f"period {flip.period:<10.7g}{brief(flip.value)}{ratio}")
        return "\n  ".join([*lines, self.note] if self.note else lines)
