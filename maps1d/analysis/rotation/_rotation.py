"""The rotation (winding) number of a map."""

from maps1d.analysis.orbits._orbit import exact_start, float_start
from maps1d.analysis.orbits._statistics import along_orbit, lengths
from maps1d.analysis.rotation._circle import enclosed_rotation
from maps1d.analysis.rotation._lifts import locked, may_wrap, turns_in_a_step, unwrapped
from maps1d.analysis.rotation._renormalise import renormalised_share
from maps1d.analysis.rotation._signatures import small_share
from maps1d.core._errors import NotApplicableError
from maps1d.core._evidence import Estimate
from maps1d.formulas._calculus import affine_parts, next_switch
from maps1d.formulas._formula import Formula, apply, name, replace
from maps1d.formulas._inputs import Number
from maps1d.maps._map import Map, check_map


def advance(f: Map) -> Formula:
    """The quantity whose mean along an orbit is the rotation number."""
    x = name(f.variable)
    if f._form.lift:
        return turns_in_a_step(f)
    border = f._form.branches[0].upper
    if len(f._form.branches) == 2 and border:
        return apply("ifle" if border.included else "iflt", x, border.at, 0, 1)
    switch = next_switch(f._form.formula, f.variable)
    if len(f._form.branches) == 1 and switch and switch.op in ("iflt", "ifle"):
        u, v = switch.args[:2]
        alone = not any(
            next_switch(replace(f._form.formula, {switch: case}), f.variable)
            for case in switch.args[2:]
        )
        if alone and (parts := affine_parts(u - v, f.variable)):
            rising = apply("iflt", 0, parts[0], 1, 0)
            return apply(switch.op, u, v, 1 - rising, rising)
    raise NotApplicableError(
        "a rotation number needs a map with two branches, or a circle map: write 'F(x) mod 1', "
        "or declare it with circle=True"
    )


def map_rotation(f: Map, x0: Number | None, steps: int, transient: int) -> Estimate:
    """`rotation_number` for a map."""
    check_map(f)
    steps, transient = lengths(steps, transient)
    float_start(f, x0)
    if f._form.spell:
        return small_share(f, x0, steps, transient)
    advance(f)
    start, by_values = exact_start(f, x0), may_wrap(f) or (f._form.lift and f._form.black_box)
    f = unwrapped(f)
    result = enclosed_rotation(f, start, steps) if f._form.lift else renormalised_share(f, start)
    if by_values and not result:
        result = locked(f, x0, transient + min(steps, 2000))
    return result or along_orbit(f, "average", advance, x0, steps, transient)
