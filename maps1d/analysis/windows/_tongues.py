"""Cross-sections of the Arnold tongues of a smooth circle map."""

from fractions import Fraction
from typing import Any

import numpy as np
from flint import arb

from maps1d.analysis._results import Window
from maps1d.analysis.bifurcations._jets import Family
from maps1d.analysis.bifurcations._locate import locate
from maps1d.analysis.partition._frame import precision_for
from maps1d.analysis.ranges._edges import edge_error
from maps1d.core._errors import NotApplicableError, UndecidedError
from maps1d.core._evidence import Evidence
from maps1d.core._numbers import bits_for, rounded, whole
from maps1d.formulas._arithmetic import ARRAYS
from maps1d.formulas._calculus import derivative
from maps1d.formulas._constants import real_value
from maps1d.formulas._evaluate import evaluator
from maps1d.formulas._inputs import as_constant
from maps1d.maps._map import Map


def tongue(f: Map, parameter: str, rotation: Fraction, digits: int | None) -> Window:
    """The parameters at which some point has the rotation p/q.

    Each point x has one parameter with F^q(x) = x + p. The least and greatest over a grid of points
    are refined as folds. The grid could miss a narrow extremum, so the evidence is numerical unless
    it is then proved that no point has the rotation just beyond either end.
    """
    family = Family(f, parameter)
    turns, period = rotation.numerator, whole("a tongue's period", rotation.denominator, 1, 256)
    if not family.circle:
        raise NotApplicableError(
            "a tongue needs a lift with F(x + 1) = F(x) + 1; use continue_cycle"
        )
    lift, length = family.formula.args[0], family.circle
    step = evaluator(lift, family.names, ARRAYS)
    xs = np.linspace(0, length, 512 + 32 * period, endpoint=False)
    present = float(f.params[parameter])

    def excess(values: Any) -> Any:
        y = xs
        for _ in range(period):
            y = step(y, values)
        return y - xs - turns * length

    with np.errstate(all="ignore"):
        push = evaluator(derivative(lift, parameter), family.names, ARRAYS)(xs, present)
        sense = 1 if np.all(push > 0) else -1 if np.all(push < 0) else 0
        reach = next(
            (
                2.0**k
                for k in range(-2, 30)
                if np.all(sense * excess(present - 2.0**k) < 0)
                and np.all(sense * excess(present + 2.0**k) > 0)
            ),
            None,
        )
        if reach is None:
            raise NotApplicableError(
                f"a tongue needs a parameter that turns every point one way, and {parameter} does not"
            )
        values = np.full_like(xs, present)
        for _ in range(60):
            reach /= 2
            values -= reach * sense * np.sign(excess(values))
    lowest, highest = int(values.argmin()), int(values.argmax())
    ends, errors, bounds = [], [], []
    for index, outward in ((lowest, -1), (highest, 1)):
        x, value = float(xs[index]), float(values[index])
        fold = locate(family, family.route(x, value, period), "fold", (x, value), digits)
        spacing = float(
            np.abs(values[index] - values.take([index - 1, index + 1], mode="wrap")).max()
        )
        if fold and -1e-13 <= outward * (float(fold.value) - value) <= spacing + 1e-13:
            x = fold.point
            ends.append(fold.value)
            errors.append(fold.error)
        elif digits is None:
            ends.append(value)
            errors.append(spacing + 1e-15)
        else:
            raise UndecidedError("an end of the tongue is not a regular fold; leave out digits")
        if None not in bounds:
            bounds.append(_bound(f, parameter, rotation, (x, ends[-1]), outward, digits))
    if None in bounds:
        return Window(ends[0], ends[1], True, True, Evidence.NUMERICAL, max(errors))
    return Window(ends[0], ends[1], True, True, Evidence.CERTIFIED, max(bounds))


def _bound(
    f: Map,
    parameter: str,
    rotation: Fraction,
    edge: tuple[Any, Any],
    outward: int,
    digits: int | None,
) -> Any:
    """A proved bound on the error of an edge, given as its point and its value; or None."""
    if f._form.black_box or f._form.resampled:
        return None
    with precision_for(f, 2 * bits_for(digits) + 64 + 2 * rotation.denominator):
        x, value = (arb(real_value(as_constant(each, "an edge"))) for each in edge)
        powers = (52, 46, 40, 30) if digits is None else (bits_for(digits),)
        sizes = [abs(value) or arb(1), *[abs(value) + 1] * len(powers)]
        tries = ((size * arb(2) ** -k).upper() for size, k in zip(sizes, powers, strict=False))
        error = edge_error(f, parameter, rotation, x, value, outward, tries)
        return error and rounded(arb(0, error), digits)[1]
