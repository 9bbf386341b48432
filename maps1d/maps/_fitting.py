"""Fit a map to scattered pairs, smoothing only as much as cross-validation asks for."""

import contextlib
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
from scipy.interpolate import CubicSpline, PchipInterpolator, make_lsq_spline

from maps1d.core._errors import InputError
from maps1d.core._types import Floats
from maps1d.maps._circle import unwrapped_samples
from maps1d.maps._panels import Panels, thickness_of

_Curve: TypeAlias = Callable[[Floats], Floats]
_NODES = np.array([-0.9, -0.4, 0.4, 0.9])
_MAX_INTERPOLATED = 20_000


def scatter(xs: Any, ys: Any) -> Any:
    """How far each inner point is from the line through its neighbours, in units of one point's noise."""
    share = (xs[1:-1] - xs[:-2]) / np.maximum(xs[2:] - xs[:-2], 1e-300)
    return np.abs(ys[1:-1] - ys[:-2] - share * (ys[2:] - ys[:-2])) / np.sqrt(
        2 - 2 * share * (1 - share)
    )


def _breaks(xs: Any, ys: Any) -> list[int]:
    """The places before which the points step by far more than nearby slopes and noise explain."""
    steps, widths = np.abs(np.diff(ys)), np.diff(xs)
    found = []
    for i in np.flatnonzero(steps > 0.05 * np.ptp(ys)).tolist() if len(xs) >= 8 else []:
        others = [j for j in range(max(i - 12, 0), min(i + 13, len(steps))) if j != i]
        beside = [j for j in (i - 1, i + 1) if j in others]
        slope = min(
            np.max(steps[beside] / widths[beside]), 3 * np.median(steps[others] / widths[others])
        )
        noise = np.quantile(steps[others], 0.9)
        left, right = np.median(ys[max(i - 2, 0) : i + 1]), np.median(ys[i + 1 : i + 4])
        if (
            min(steps[i], abs(right - left) * 2) > max(4 * slope * widths[i], 4 * noise)
            and 0 < i < len(steps) - 1
        ):
            found.append(i + 1)
    return found


def _corners(xs: Floats, ys: Floats) -> list[int]:
    """The places before which the slope changes by far more than it does near by."""
    slopes = np.diff(ys) / np.diff(xs)
    turns, sharpness = np.abs(np.diff(slopes)), {}
    for i in range(4, len(slopes) - 4):
        across = abs(slopes[i + 1] - slopes[i - 1])
        usual = max(turns[i - 4 : i - 1].max(), turns[i + 1 : i + 4].max())
        if across > max(0.05 * np.abs(slopes[i - 1 : i + 2]).max(), 50 * usual):
            sharpness[i + 1] = across / (usual + 1e-15 * across)
    found: list[int] = []
    for i in sorted(sharpness, key=lambda i: -sharpness[i]):  # A corner shows in the next gap too.
        found += [i] * all(abs(i - j) > 4 for j in found)
    return sorted(found)


def _join(left: _Curve, right: _Curve, between: Floats, span: tuple[float, float] | None) -> float:
    """Where one curve gives way to the next: where they meet or, at a jump, as near the middle as
    keeps them both within the `span`."""
    xs = np.linspace(between[0], between[1], 4097)[1:-1]
    a, b = left(xs), right(xs)
    if span is None:
        return float(xs[np.abs(a - b).argmin()])
    spill = np.maximum(np.maximum(np.maximum(a, b) - span[1], span[0] - np.minimum(a, b)), 0)
    return float(
        xs[
            np.lexsort([np.abs(xs - between.mean()), spill * (spill.min() < 0.1 * np.ptp(spill))])[
                0
            ]
        ]
    )


def _least_squares(panels: int, degree: int, xs: Any, ys: Any) -> Any:
    knots = np.quantile(xs, np.linspace(0, 1, panels + 1))
    spline = make_lsq_spline(xs, ys, np.pad(knots, degree, mode="edge"), degree)
    spline.x = knots
    return spline


def _best_curve(xs: Any, ys: Any, *, noisy: bool) -> tuple[Callable[[Any], Any], Any, float]:
    """The simplest curve that predicts held-out points about as well as any, its knots, and its root
    mean square miss. Samples that are known to be `noisy` are never interpolated."""
    if len(xs) < 8:
        curve = PchipInterpolator(xs, ys) if len(xs) > 1 else lambda x: ys[0] + 0 * x
        return curve, xs, float(np.mean(scatter(xs, ys))) if len(xs) > 2 else 0.0
    counts = sorted({round(1.4**k) for k in range(18) if 1.4**k <= len(xs) / 8})
    methods: list[Any] = [
        partial(_least_squares, 1, 1),
        *(partial(_least_squares, k, 3) for k in counts),
    ]
    methods += [PchipInterpolator, CubicSpline] * (len(xs) <= _MAX_INTERPOLATED and not noisy)
    folds = np.arange(len(xs)) % 5
    folds[[0, -1]] = -1  # The ends are never held out, so that nothing is extrapolated.
    scores = {}
    for method in methods:
        with contextlib.suppress(ValueError, np.linalg.LinAlgError):
            misses = [
                method(xs[folds != k], ys[folds != k])(xs[folds == k]) - ys[folds == k]
                for k in range(5)
            ]
            scores[method] = float(
                np.nan_to_num(np.sqrt(np.mean(np.concatenate(misses) ** 2)), nan=np.inf)
            )
    best = next(method for method, score in scores.items() if score <= 1.05 * min(scores.values()))
    curve = best(xs, ys)
    return curve, curve.x, scores[best]


def _pairs(xs: Any, ys: Any) -> Floats:
    try:
        pairs = np.column_stack([np.asarray(xs, dtype=float), np.asarray(ys, dtype=float)])
    except (TypeError, ValueError):
        pairs = np.empty((0, 0))
    if pairs.shape[1:] != (2,) or not np.isfinite(pairs).all() or len(np.unique(pairs[:, 0])) < 2:
        raise InputError(
            "samples must be two equally long lists of finite numbers, at two or more different x"
        )
    return pairs


def _through(pairs: Floats) -> tuple[Panels, list[float], float, float]:
    """The table through some pairs, its jumps, its error, and how far it may overshoot at a jump."""
    order = np.argsort(pairs[:, 0], kind="stable")
    groups = np.append(0, np.cumsum(np.diff(pairs[order, 0]) > 1e-9 * np.ptp(pairs[:, 0])))
    x, y = (np.bincount(groups, column) / np.bincount(groups) for column in pairs[order].T)
    repeats = float(np.sqrt(np.mean((pairs[order, 1] - y[groups]) ** 2)))  # the scatter at equal x
    breaks, span = _breaks(x, y), (float(pairs[:, 0].min()), float(pairs[:, 0].max()))
    cuts = [
        0,
        *sorted([*breaks, *(i for i in _corners(x, y) if all(abs(i - j) > 3 for j in breaks))]),
        len(x),
    ]
    noisy = repeats > 1e-4 * float(np.ptp(y))
    curves = [_best_curve(x[i:j], y[i:j], noisy=noisy) for i, j in pairwise(cuts)]
    joins = {
        i: _join(left[0], right[0], x[i - 1 : i + 1], span if i in breaks else None)
        for i, (left, right) in zip(cuts[1:], pairwise(curves), strict=False)
    }
    jumps, edges, values = [joins[i] for i in breaks], [span[0]], []
    for (curve, knots, _), end in zip(curves, [*joins.values(), span[1]], strict=True):
        marks = np.unique([edges[-1], *knots[1:-1], end])
        values.append(curve(marks[:-1, None] + np.diff(marks)[:, None] * (_NODES + 1) / 2))
        edges += marks[1:].tolist()
    error = float(np.sqrt(np.diff(cuts) @ np.square([miss for _, _, miss in curves]) / len(x)))
    # A branch is carried on to its jump, and may overshoot by what it gains between two samples.
    overshoot = max(
        (
            abs(y[k] - y[k - 1]) / (x[k] - x[k - 1]) * (x[i] - x[i - 1])
            for i in breaks
            for k in (i - 1, i + 1)
        ),
        default=0.0,
    )
    return Panels.through(edges, _NODES, np.vstack(values)), jumps, error, overshoot


def fitted(xs: Any, ys: Any) -> tuple[Panels, dict[str, Any]]:
    """The table through some pairs, and the other fields of a `SampledMap`."""
    pairs = _pairs(xs, ys)
    table, jumps, error, overshoot = _through(pairs)
    table = table.closed(max(error, overshoot))
    thickness = max(thickness_of(pairs, table.on_arrays(pairs[:, 0])), error / (np.ptp(pairs) or 1))
    return table, {
        "error": error,
        "thickness": float(thickness),
        "jumps": tuple(jumps),
        "observed": pairs,
    }


def fitted_round(
    xs: Any, ys: Any, length: float, degree: int | None
) -> tuple[Panels, dict[str, Any]]:
    """The same for a circle map. Its advance is fitted over two turns, of which the middle is kept."""
    pairs, degree = unwrapped_samples(_pairs(xs, ys), length, degree)
    x, advance = pairs[:, 0], pairs[:, 1] - degree * pairs[:, 0]
    tiled = np.vstack([np.column_stack([x + k * length, advance]) for k in (-1, 0, 1)])
    wide, jumps, error, _ = _through(tiled[np.abs(tiled[:, 0] / length - 0.5) <= 1])
    low, high = x[0], x[-1]
    broken = any(high - length <= jump <= low for jump in jumps)  # That jump is put on the seam.
    inner = wide.edges[(wide.edges > 1e-9 * length) & (wide.edges < (1 - 1e-9) * length)]
    edges = np.array([0, *(inner[(inner > low) & (inner < high)] if broken else inner), length])
    points = edges[:-1, None] + np.diff(edges)[:, None] * (_NODES + 1) / 2
    if broken:
        wide = _cut(wide, low, high)
    table = Panels.through(edges, _NODES, wide.on_arrays(points) + degree * points)
    table = table.joined(degree, 0.0 if broken else np.inf)
    return table, {
        "error": error,
        "thickness": float(max(np.std(table.on_arrays(x) - pairs[:, 1]), error) / length),
        "jumps": tuple(
            jump for jump in jumps if 0 < jump < length and (low < jump < high or not broken)
        ),
        "observed": pairs % length,
    }


def _cut(table: Panels, low: float, high: float) -> Panels:
    """The panels that reach between two points."""
    first, last = np.searchsorted(table.edges, low, "right") - 1, np.searchsorted(table.edges, high)
    return Panels(table.edges[first : last + 1], table.coefficients[first:last])
