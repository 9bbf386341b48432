"""Variables that are angles. A state keeps counting past a turn, and nothing else may notice."""

import math
from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np

from maps1d.core._errors import InputError
from maps1d.flows.model._form import Form
from maps1d.formulas._calculus import affine_parts
from maps1d.formulas._formula import PI, ZERO, Formula, apply, name
from maps1d.formulas._inputs import Number, as_formula

Angles: TypeAlias = Sequence[str] | Mapping[str, Number]


def read_angles(form: Form, angles: Angles) -> tuple[tuple[str, Formula], ...]:
    """Each angle with its whole turn."""
    if not isinstance(angles, list | tuple | Mapping):
        raise InputError("angles must be a list of variables, such as ['x'], or a dict of turns")
    found = {}
    for key in angles:
        form.index(key)
        turn = angles[key] if isinstance(angles, Mapping) else 2 * PI
        found[key] = as_formula(turn, f"the turn of {key}", form.params)
        if not 0 < form.at([found[key]], form.start)[0] < math.inf:
            raise InputError(f"the turn of {key} must be positive")
    return tuple(found.items())


def check_angles(form: Form) -> None:
    """Refuse an angle whose turns the rates or the resets can tell apart."""
    for key, turn in form.angles.items():
        if not is_periodic(form, form.rates, key):
            raise InputError(
                f"the rates do not repeat when {key} grows by {turn}; give its true turn, as in "
                f"angles={{'{key}': 1}}, or leave it out of angles"
            )
        for reset in form.resets:
            if not is_periodic(form, reset.jump, key, form.turns.tolist()):
                raise InputError(
                    f"{key} is an angle, so a reset must do the same on every turn; write it with "
                    "sin, cos or mod"
                )


def is_periodic(
    form: Form, formulas: Sequence[Formula], angle: str, modulo: Sequence[float] = ()
) -> bool:
    """Whether formulas agree a turn apart, at scattered states; each `modulo` a length, if not 0."""
    if not any(angle in each.names for each in formulas):
        return True
    chance, place = np.random.default_rng(0), form.index(angle)
    spread = np.where(form.turns, form.turns, 0.1 * np.abs(form.start) + 0.01)
    states = form.start[:, None] + spread[:, None] * chance.random((len(spread), 32))
    later, times = states.copy(), 10 * chance.random(32)
    later[place] += form.turns[place]
    first, second = (form.at(formulas, each, times) for each in (states, later))
    gaps = second - first
    for row, length in zip(gaps, modulo, strict=False):
        row -= length * np.round(row / length) if length else 0
    return not (
        np.abs(gaps) > 1e-9 * np.abs(np.nan_to_num(first)).max(axis=1)[:, None] + 1e-12
    ).any()


def on_every_turn(form: Form, surface: Formula) -> Formula:
    """A surface that is affine in an angle, repeated on each turn."""
    for key, turn in form.angles.items():
        if is_periodic(form, [surface], key):
            continue
        slope = (affine_parts(surface, key) or [name(key)])[0]
        if slope is not ZERO and slope.names <= set(form.params):
            return slope * apply("mod", surface / slope, turn)
        if not any(node in surface.ops for node in ("mod", "floor")):
            raise InputError(
                f"{key} is an angle, so a section must repeat on every turn; write it as "
                f"'{key} = 1', or with sin and cos"
            )
    return surface
