"""Solve a few formulas for a flow's variables, by Newton's method from one start or many."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from maps1d.core._errors import InputError
from maps1d.core._stopping import on_matrix
from maps1d.flows.model._flow import Flow
from maps1d.formulas._calculus import derivative
from maps1d.formulas._formula import Formula
from maps1d.formulas._inputs import as_float, as_pair


@lru_cache(maxsize=256)
def with_gradients(formulas: tuple[Formula, ...], names: tuple[str, ...]) -> tuple[Formula, ...]:
    """Each formula, followed by its derivatives."""
    return tuple(each for f in formulas for each in (f, *(derivative(f, key) for key in names)))


def linearised(
    flow: Flow, formulas: Sequence[Formula], state: Any, by: Sequence[str] = (), values: Any = None
) -> tuple[Any, Any]:
    """The formulas' values, and their Jacobian by the variables and then the parameters `by`."""
    table = flow._form.at(
        with_gradients(tuple(formulas), (*flow.variables, *by)), state, 0.0, values
    )
    table = table.reshape(len(formulas), -1)
    return table[:, 0], table[:, 1:]


def solve(
    flow: Flow, formulas: Sequence[Formula], start: Any, levels: Any = 0.0, scale: Any = None
) -> Any:
    """A state near `start` at which the formulas have these levels, or None.

    Where there are fewer formulas than variables, each step is the shortest in units of `scale`.
    """
    x, values = np.array(start, dtype=float), flow._form.values
    units = np.abs(x) + 1 if scale is None else scale
    with np.errstate(all="ignore"):
        for _ in range(60):
            found, jacobian = linearised(flow, formulas, x, values=values)
            if not (np.isfinite(found).all() and np.isfinite(jacobian).all()):
                return None
            norms = np.abs(jacobian * units).max(axis=1) + 1e-300
            miss = (levels - found) / norms
            if not np.isfinite(miss).all():
                return None
            step = on_matrix(np.linalg.lstsq, jacobian * units / norms[:, None], miss, rcond=1e-14)[
                0
            ]
            size = np.abs(step).max()
            x += units * step / max(1.0, size / 2)
            if size < 1e-12:
                return x if np.abs(miss).max() < 1e-9 else None
            if scale is None:
                units = np.abs(x) + 1
    return None


def read_box(flow: Flow, box: Mapping[str, Any] | None, centre: Any, reach: Any) -> tuple[Any, Any]:
    """The corners of a user's box of states. A variable without a range gets `centre ± reach`."""
    lower, upper = centre - reach, centre + reach
    if not isinstance(box, Mapping | None):
        raise InputError("box must be a dict of ranges, such as {'x': (-2, 2)}")
    for key, ends in (box or {}).items():
        i = flow._form.index(key)
        lower[i], upper[i] = sorted(
            as_float(end, "an end of the box") for end in as_pair(ends, key)
        )
    return lower, upper


def solve_widely(
    flow: Flow, formulas: Sequence[Formula], box: Mapping[str, Any] | None = None, levels: Any = 0.0
) -> list[Any]:
    """The distinct solutions reached from 96 seeded starts around the initial state, or in a box.

    An angle is given within half a turn of the middle of its range, or of 0.
    """
    centre, chance = flow._form.start, np.random.default_rng(0)
    lower, upper = read_box(flow, box, centre, np.abs(centre) + 0.5)
    boxed = np.array([key in (box or {}) for key in flow.variables])
    turning = (flow._form.turns > 0) & ~boxed
    lower[turning], upper[turning] = np.outer([-0.5, 0.5], flow._form.turns[turning])
    middle = np.where(flow._form.turns > 0, (lower + upper) / 2, 0)
    found: list[Any] = []
    for k in range(96):
        spread = np.where(boxed | turning, 1.0, (0.1, 0.3, 1.0, 3.0)[k % 4] * bool(k))
        start = (lower + upper + spread * (upper - lower) * chance.uniform(-1, 1, len(centre))) / 2
        x = solve(flow, formulas, start, levels)
        if x is not None and flow._form.angles:
            half = 1e-9 * flow._form.turns  # Half a turn is given as that, and not as minus that.
            x = np.where(half > 0, flow._form.difference(x, middle + half) + middle + half, x)
        new = x is not None and not any(
            (np.abs(flow._form.difference(x, y)) <= 1e-9 + 1e-6 * np.abs(y)).all() for y in found
        )
        if (
            new
            and np.all(np.abs(x) < 1e4 * (np.abs(start) + 1))
            and np.all((x >= lower) & (x <= upper) | ~boxed)
        ):
            found.append(x)
    return sorted(found, key=tuple)


def project(flow: Flow, formulas: Sequence[Formula], states: Any, levels: Any, scale: Any) -> Any:
    """Each row of `states`, moved the shortest way to where the formulas have its row of `levels`.

    A row for which that fails is NaN.
    """
    x, table = np.array(states, dtype=float), with_gradients(tuple(formulas), flow.variables)
    for reach in 1.5 ** np.arange(36):
        rows = flow._form.at(table, x.T).T.reshape(len(x), len(formulas), -1)
        x[~np.isfinite(rows).all(axis=(1, 2))] = np.nan
        rows = np.nan_to_num(rows, posinf=0, neginf=0)
        norms = np.abs(rows[..., 1:] * scale).max(axis=2) + 1e-150
        misses = np.clip((levels - rows[..., 0]) / norms, -reach, reach)
        x += (
            scale
            * (np.linalg.pinv(rows[..., 1:] * scale / norms[..., None]) @ misses[..., None])[..., 0]
        )
        if not (np.abs(misses).max(axis=1)[np.isfinite(x[:, 0])] > 1e-11).any():
            break
    x[np.abs(misses).max(axis=1) > 1e-8] = np.nan
    return x
