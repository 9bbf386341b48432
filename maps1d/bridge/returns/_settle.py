"""What a flow settles on, as its section sees it. No one-dimensional map enters here."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from maps1d.bridge.returns._poincare import Poincare, scale_of, signature_of
from maps1d.core._stopping import on_matrix
from maps1d.core._types import Floats
from maps1d.flows.motion._rest import resting_state
from maps1d.flows.solvers.resets._sides import is_cut_off

_PATIENCE = 300_000
"""Steps to wait for a crossing, before anything is known of the flow."""
_NEARLY = 1e-3


@dataclass(frozen=True, eq=False)
class Motion:
    """The crossings in one period of an orbit; or the later ones, if they do not repeat or stop coming.

    `times` are those between them. `multiplier` is the largest Floquet multiplier, and `tangents`
    its direction at each crossing.
    """

    kind: Literal["periodic", "irregular", "rest", "lost"]
    states: Floats
    times: Floats = field(default_factory=lambda: np.empty(0))
    words: list[str] = field(default_factory=list)
    multiplier: complex = 0j
    tangents: Floats | None = None
    rest: Floats | None = None

    @property
    def recurs(self) -> bool:
        """Whether the crossings go on for ever."""
        return self.kind in ("periodic", "irregular")

    @property
    def signature(self) -> str:
        """That of a periodic orbit, if the section counts peaks."""
        return signature_of(self.words)

    def is_same(self, other: "Motion") -> bool:
        """Whether two motions are of one kind and, if periodic, are one orbit."""
        if self.kind != "periodic" or other.kind != "periodic":
            return self.kind == other.kind
        gaps = np.abs((other.states - self.states[0]) / scale_of(self.states)).max(axis=1)
        return len(self.states) == len(other.states) and bool(gaps.min() < 1e-4)

    def __str__(self) -> str:
        if self.kind != "periodic":
            return {
                "irregular": f"no period in {len(self.states):,} returns",
                "rest": "come to rest",
                "lost": "left the section for good",
            }[self.kind]
        parts = [
            self.signature,
            f"time {self.times.sum():.6g}",
            f"multiplier {_brief(self.multiplier)}",
        ]
        return f"period {len(self.states)} ({', '.join(filter(None, parts))})"


def _brief(z: complex) -> str:
    return f"{round(z.real, 3) + 0:g}" + (f" ± {abs(z.imag):.3f}i" if abs(z.imag) > 5e-4 else "")


def _closeness(poincare: Poincare) -> float:
    """How near, for their size, two crossings must be to count as one."""
    return max(1e-9, 300 * poincare.model().accuracy)


def _divisors(count: int) -> list[int]:
    return [k for k in range(1, count) if count % k == 0]


def orbit_near(poincare: Poincare, states: Floats) -> Motion | None:
    """The periodic orbit near some successive crossings, at its least period, by Newton's method."""
    scale, size = poincare.scale(states), states.shape[1]
    close = _closeness(poincare)
    for _ in range(8):
        if not np.isfinite(states).all():
            return None
        ends, times, words, jacobians = poincare.linearised(states, scale)
        misses = poincare.space.difference(ends, np.roll(states, -1, axis=0)) / scale
        monodromy, drift = np.eye(size), np.zeros(size)
        with np.errstate(all="ignore"):
            for jacobian, miss in zip(jacobians, misses, strict=True):
                monodromy, drift = jacobian @ monodromy, jacobian @ drift + miss
        if not (np.abs(monodromy).max() < 1e12 and np.abs(misses).max() < 0.5):
            return None
        steps = [on_matrix(np.linalg.lstsq, np.eye(size) - monodromy, drift, rcond=1e-9)[0]]
        for jacobian, miss in zip(jacobians[:-1], misses, strict=False):
            steps.append(jacobian @ steps[-1] + miss)
        if np.abs(misses).max() < close and np.abs(steps).max() < 1e3 * close:
            speeds = poincare.flow._form.at(poincare.flow._form.rates, states.T).T
            if np.abs(speeds / scale).max() * times.sum() < 1e4 * close:
                return None  # It is an equilibrium, which lies on any section of extrema.
            for k in _divisors(len(states)):
                if np.abs(poincare.space.difference(states[k:], states[:-k]) / scale).max() < min(
                    1e4 * close, 1e-4
                ):
                    return orbit_near(poincare, states[:k])
            values, vectors = on_matrix(np.linalg.eig, monodromy)
            largest = np.abs(values).argmax()
            tangents = [vectors[:, largest].real]
            for jacobian in jacobians[:-1]:
                pushed = jacobian @ tangents[-1]
                tangents.append(pushed / (np.abs(pushed).max() or 1))
            multiplier = complex(values[largest])
            return Motion(
                "periodic",
                poincare.space.wrapped(states),
                times,
                words,
                multiplier,
                np.array(tangents) * scale,
            )
        states = poincare.placed(states + np.array(steps) * scale, scale)
    return None


def _is_within_reach(poincare: Poincare, state: Floats, orbit: Motion) -> bool:
    """Whether no reset stands between a crossing and the orbit that was found from it."""
    space = poincare.space
    start, t = space.parts(state)
    limit = start + space.difference(orbit.states[:1], state)[:, : space.size]
    return not is_cut_off(space.driven._form, start[None], limit, t)[0]


def _repeated(poincare: Poincare, states: Floats, words: list[str], time: Floats) -> Motion | None:
    """The orbit that the last crossings repeat, or are plainly being drawn to."""
    half = len(states) // 2
    units = states / poincare.scale(states[half:])
    near = np.abs(units[-2 : -2 - half : -1] - units[-1]).max(axis=1) < _NEARLY
    gaps = {
        lag: float(np.abs(units[-lag:] - units[-2 * lag : -lag]).max())
        for lag in (np.flatnonzero(near) + 1).tolist()[:24]
    }
    lags = [lag for lag, gap in gaps.items() if gap < _NEARLY]
    best = [lag for lag in lags if gaps[lag] < 10 * min(gaps.values()) + 1e-12]
    close = _closeness(poincare)
    for lag in dict.fromkeys(lags[:1] + best[:1]):
        early = units[max(half - 2 * lag, 0) :][: 2 * lag] if len(states) >= 3 * lag else None
        closing = early is None or gaps[lag] < 0.9 * np.abs(early[:-lag] - early[lag:]).max()
        if not closing and gaps[lag] > 1e3 * close:  # It comes near as a rotation does.
            continue
        orbit = orbit_near(poincare, states[-lag:])
        if orbit and abs(orbit.multiplier) < 1 and _is_within_reach(poincare, states[-lag], orbit):
            before, now = (
                np.abs((orbit.states - states[k]) / poincare.scale(orbit.states)).max(axis=1).min()
                for k in (-2 * lag, -lag)
            )
            if now < max(100 * close, min(0.05, before * (3 + abs(orbit.multiplier)) / 4)):
                return orbit
        if gaps[lag] < close:  # It repeats of itself, so it is the solution's own, stable or not.
            return orbit or Motion(
                "periodic", states[-lag:], time[-lag:], words[-lag:], complex("nan")
            )
    return None


def settle(poincare: Poincare, start: Floats, budget: int, *, on_section: bool = True) -> Motion:
    """Follow a solution for up to `budget` crossings. The section learns how long a return takes.

    The first solution that is followed decides where angles are cut.
    """
    space, start = poincare.space, poincare.departures(start[None])[0] if on_section else start
    may_cut, space.is_cut = not space.is_cut, True
    states, times = np.empty((0, len(start))), np.empty(0)
    words: list[str] = []
    while len(states) < budget:
        count = min(max(8, len(states) // 2), budget - len(states))
        (passage,) = poincare.follow(np.array([start]), count, _PATIENCE, departed=True)
        states, words = np.vstack([states, passage.states]), words + passage.words
        times = np.append(times, np.diff(passage.times, prepend=0))
        start = space.wrapped(space.joined(passage.job.state, passage.job.t))
        stopped = len(passage.states) < count
        if may_cut and len(space.angles):
            space.cut(states[len(states) // 2 :])
            states = space.wrapped(states)
        rest = None if space.timed else resting_state(poincare.flow, start)
        if rest is not None or stopped:
            return Motion("lost" if rest is None else "rest", states, rest=rest)
        poincare.stiff |= passage.job.integrator != poincare.model().integrator
        poincare.longest = max(poincare.longest, passage.longest)
        if orbit := _repeated(poincare, states, words, times):
            return orbit
    return Motion("irregular", states[len(states) // 4 :], times[len(states) // 4 :])
