"""A first guess at an orbit, from an integrator's samples."""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from maps1d.core._types import Floats
from maps1d.flows.continuation.collocation._field import Field
from maps1d.flows.continuation.collocation._mesh import assembled
from maps1d.flows.continuation.collocation._orbit import Orbit, times_on
from maps1d.flows.continuation.collocation._radau import STAGES
from maps1d.flows.continuation.hybrid._suspension import is_plain, whole_turns
from maps1d.flows.motion._integrate import sampled
from maps1d.flows.solvers._engine import Model, run
from maps1d.flows.solvers._system import Job

_LEEWAY = 0.25
"""The share by which a stretch may be longer or shorter than guessed, to take in the right resets."""
_BRISK = 100
"""Time is slowed where a level moves faster than this many of its ranges in a period."""


def through(
    field: Field,
    times: Floats,
    states: Floats,
    value: float,
    chains: Mapping[int, tuple[int, ...]] | None = None,
) -> Orbit:
    """A guess from samples once round, whose spacing suggests the mesh.

    `chains` has the resets that come just before some of the samples.
    """
    from scipy.interpolate import CubicSpline, PchipInterpolator

    chains, turns, ease = chains or {}, field.suspension.turns, 0.0
    shift = turns * whole_turns(states[-1] - states[0], turns)
    states = states - turns * whole_turns(states.mean(axis=0) - 1e-3 * turns, turns)
    if chains and field.resets.in_state:
        levels = field.flow._form.at(field.resets.in_state, states.T, 0.0, field.values(value))
        moves = np.diff(levels, axis=1)
        moves[:, [j - 1 for j in chains]] = 0
        ease = float(np.float32(np.ptp(times) / (_BRISK * np.ptp(levels, axis=1).max() + 1e-30)))
        lengths = np.hypot(np.diff(times), ease * np.linalg.norm(moves, axis=0))
        times = np.append(0, np.cumsum(lengths))
    most = 600 if is_plain(field.suspension.given) else 3000
    share = min(max(len(times) // 6, 24), most, field.most_intervals) / len(times)
    spline = PchipInterpolator if chains or (field.forced and field.switched) else CubicSpline
    points: list[Floats] = []
    steps: list[float] = []
    nodes = {}
    for a, b in pairwise([0, *chains, len(times)]):
        own, kept = np.unique(times[a:b], return_index=True)
        if a in chains:
            nodes[len(steps) if len(own) > 1 else 0] = chains[a]
        if len(own) > 1:
            places = np.linspace(0, len(own) - 1, max(round(share * (b - a)), 2) + 1)
            edges = np.interp(places, np.arange(len(own)), own)
            points += list(spline(own, states[a:b][kept])(times_on(edges)))
            steps += np.diff(edges).tolist()
    course = field.course(shift, points[0][STAGES // 2], value, ease)
    return assembled(field, np.array(points), np.array(steps), value, course, nodes)


def _samples(job: Job) -> tuple[Floats, Floats, dict[int, tuple[int, ...]]]:
    """A job's times and states, with one on each side of every reset; and the chains of those."""
    path = sampled(job)
    instants = sorted({float(jump.t) for jump in job.jumps})
    times: list[float] = []
    states: list[Floats] = []
    chains = {}
    for early, late in pairwise([-np.inf, *instants, np.inf]):
        between = (early < path.t) & (path.t < late)
        times += path.t[between].tolist()
        states += list(path.states[between])
        if jumps := [jump for jump in job.jumps if jump.t == late]:
            times += [late, late]
            states += [jumps[0].before, jumps[-1].after]
            chains[len(times) - 1] = tuple(jump.which for jump in jumps)
    return np.array(times), np.array(states), chains


def _nearest(field: Field, times: Floats, states: Floats, due: float, goal: Floats) -> int:
    """The sample that best closes a stretch, which should reach a goal at about the time `due`."""
    turns = field.suspension.turns
    sizes = np.where(turns > 0, turns, np.ptp(states, axis=0) + 1e-9 * np.abs(states).max())
    gaps = np.linalg.norm(field.flow._form.difference(states, goal) / sizes, axis=1)
    late = np.abs(times - due) / (due - times[0])
    return int(np.where(late <= _LEEWAY, gaps + late / 5, np.inf).argmin())


def _lifted(field: Field, states: Floats, chains: Mapping[int, tuple[int, ...]]) -> Floats:
    """States whose angles lose no turns at a reset that gives them a new value outright."""
    turns, values, lifts = field.suspension.turns, field.flow._form.values, 0 * states
    for j, chain in chains.items() if turns.any() else ():
        outright = whole_turns(
            field.resets.passed(chain, states[j - 1] + turns, values)[-1] - states[j], turns
        )
        lost = whole_turns(states[j - 1] - states[j] - 1e-6 * turns, turns)
        lifts[j:] += turns * lost * (outright == 0)
    return states + lifts


def traced(field: Field, states: Floats, durations: Floats, start: float = 0.0) -> Orbit | None:
    """A guess from some states with these times between them. The first is at the time `start`."""
    suspension = field.suspension
    flow, turns = suspension.given, suspension.turns
    model, starts = Model(flow), start + np.cumsum(durations) - durations
    spare = 1 + _LEEWAY * bool(flow._form.resets)
    jobs = [
        model.job(x, t + spare * time, start=t, times=True, max_steps=10**6)
        for x, t, time in zip(states, starts, durations, strict=True)
    ]
    run(jobs)
    if any(job.t < t + time for job, t, time in zip(jobs, starts, durations, strict=True)):
        return None
    goals = suspension.clocked(np.roll(states, -1, axis=0), starts + durations)
    times, points = np.zeros(1), suspension.clocked(states[:1], starts[:1])
    chains: dict[int, tuple[int, ...]] = {}
    for job, due, goal in zip(jobs, starts + durations, goals, strict=True):
        t, x, resets = _samples(job)
        x = _lifted(field, suspension.clocked(x, t), resets)
        if flow._form.resets:
            if due not in t:  # The samples may be far apart.
                j = int(np.searchsorted(t, due))
                x = np.insert(x, j, [np.interp(due, t, column) for column in x.T], axis=0)
                t, resets = np.insert(t, j, due), {i + (i >= j): c for i, c in resets.items()}
            last = _nearest(field, t, x, due, goal)
            t, x = t[: last + 1], x[: last + 1]
        chains |= {len(times) - 1 + j: chain for j, chain in resets.items() if j < len(t)}
        times = np.append(times[:-1], times[-1] + t - t[0])
        points = np.vstack([points[:-1], x + turns * whole_turns(points[-1] - x[0], turns)])
    value = float(flow.params[field.parameter]) if field.parameter else 0.0
    return through(field, times, points, value, chains)
