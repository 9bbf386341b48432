"""Compiled sweeps of `entropy` and `attractors`, against one call at a time."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import maps1d as m
from maps1d.sweeps._enclosed import in_bulk
from maps1d.sweeps._grid import Grid

C = m.catalog
JUMP = m.Map(
    {"0 <= x < c": "1.7*x + 0.1", "c <= x <= 1": "1.5*(x - c)^2 + 1.2*(x - c)"}, params={"c": 0.5}
)
CORNER = m.Map("s*min(x, 1 - x)", domain=(0, 1), params={"s": 2})
LENGTHS = {"transient": 20_000, "steps": 20_000, "max_period": 256}


def settled(analysis, f, values, options):
    """The compiled results, which must be most of them, each with the map that it is for."""
    (key,) = f.params
    found = in_bulk(analysis, f, Grid({key: values}), options).results(0, len(values))
    assert len(found) > 0.8 * len(values)
    return [(result, f.with_params(**{key: values[k]})) for k, result in found.items()]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("f", "values"),
    [
        (C.logistic(), m.linspace("3.2", "4.1", 37)),
        (C.cubic(), np.linspace(3.2, 4, 32)),
        (C.sine(), np.linspace(0.87, 1, 32)),
        (JUMP, np.linspace(0.3, 0.7, 32)),
    ],
    ids=["logistic", "cubic", "sine", "jump"],
)
def test_entropies_are_as_tight_as_single_ones(f, values):
    for ours, g in settled(m.entropy, f, values, {})[::3]:
        single = m.entropy(g)
        assert ours.value <= single.value + single.error and single.value <= ours.value + ours.error
        assert ours.error <= 3 * single.error + 1e-14
        assert ours.evidence == single.evidence == "certified"


@pytest.mark.slow
def test_entropies_hold_known_values():
    slopes = m.linspace("1.05", 2, 39)
    for ours, g in settled(m.entropy, CORNER, slopes, {}):
        assert -2e-16 <= math.log(g.params["s"]) - ours.value <= ours.error + 2e-16 < 1e-12
    result = m.sweep(m.entropy, C.logistic(), {"r": ["3.83", "3.5", 4, "4.2"] * 8})
    wanted = [math.log((1 + math.sqrt(5)) / 2), 0, math.log(2), math.log(2)]
    assert result.values[:4] == pytest.approx(wanted, abs=1e-14)
    result = m.sweep(m.entropy, JUMP, {"c": np.linspace(-0.5, 1.5, 33)})
    assert set(result.status[:8]) == set(result.status[25:]) == {"invalid"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("f", "values"),
    [(C.logistic(), m.linspace("2.85", "4.05", 35)), (C.cubic(), np.linspace(2.9, 3.7, 32))],
    ids=["logistic", "cubic"],
)
def test_attractors_are_those_of_single_calls(f, values):
    for found, g in settled(m.attractors, f, values, LENGTHS):
        singles = m.attractors(
            g
        )  # After a chaotic transient, rounding chooses a start's attractor.
        starts = [sorted(x for each in both for x in each.starts) for both in (found, singles)]
        assert starts[0] == pytest.approx(starts[1], abs=1e-12)
        for ours, single in zip(found, singles, strict=True):
            assert (ours.kind, ours.note, ours.evidence) == (
                single.kind,
                single.note,
                single.evidence,
            )
            assert np.ravel(ours.bands) == pytest.approx(np.ravel(single.bands), abs=1e-9)
            room = 4 * (ours.lyapunov.error + single.lyapunov.error) + 1e-14
            assert ours.lyapunov.value == pytest.approx(single.lyapunov.value, abs=room)
            for key in ("points", "word", "multiplier", "stable") if single.cycle else ():
                assert getattr(ours.cycle, key) == getattr(single.cycle, key)


@pytest.mark.slow
def test_a_sweep_of_attractors_does_not_depend_on_its_blocks():
    axes = {"r": [0, "1/2", 2, 3, *np.linspace(3.4, 4, 140), 5]}
    whole = m.sweep(m.attractors, C.logistic(), axes)
    with ThreadPoolExecutor(2) as executor:
        parts = m.sweep(m.attractors, C.logistic(), axes, executor=executor)
    assert whole.values.tolist() == parts.values.tolist()
    assert [each[0].cycle.points for each in whole.values[:4]] == [(0,), (0,), (0.5,), (2 / 3,)]
    assert whole.values[-1] == ()
    with pytest.raises(m.InputError, match="steps"):
        m.sweep(m.attractors, C.logistic(), axes, steps=-1)


@pytest.mark.parametrize(
    ("analysis", "f", "count"),
    [
        (m.entropy, C.logistic(), 31),
        (m.entropy, m.Map("r - x^2", params={"r": 1}), 99),
        (m.entropy, m.Map("abs(2*x - r)", domain=(0, 1), params={"r": 1}), 99),
        (m.entropy, m.Map("1/2 + r*x mod 1", params={"r": 2}), 99),
        (m.attractors, m.Map("r*min(x, 1 - x)", domain=(0, 1), params={"r": 2}), 99),
    ],
)
def test_other_sweeps_go_point_by_point(analysis, f, count):
    assert in_bulk(analysis, f, Grid({"r": np.linspace(1, 2, count)}), LENGTHS) is None
