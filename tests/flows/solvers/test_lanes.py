"""The compiled loop, against closed forms and against the general engine."""

import math
import signal
import threading
import time

import numpy as np
import pytest

import maps1d as m
from maps1d.flows.solvers.lanes._course import COUNT, DONE, ESCAPED, STALLED, Course, Runs
from maps1d.flows.solvers.lanes._run import Runner

pytestmark = pytest.mark.slow
TOP = m.Section("v = 1")


def strobed(flow, every, keep, *, general=False, size=1):
    course = Course(flow, (), (), (COUNT,) * len(flow.resets))
    runs = Runs.start(
        np.zeros((size, 0)), 0, flow._form.start, keep=keep, every=every, general=general
    )
    return Runner(course, size)(runs)


FLOWS = {
    "functions": m.Flow(
        {
            "x": "sin(t)*cos(y) - tanh(x) + atan(y) + erf(x)/5 - sinh(x)/cosh(y) + asin(x/9)/9",
            "y": "log(2 + x^2) - sqrt(3 + y) + tan(x/9) + (2 + x)^-1.5 + 2^(-y) - y + atan2(y, x)/9",
        },
        initial=[-0.5, 0.3],
    ),
    "square wave": m.Flow({"v": "-v + 1.2 + sign(sin(3*t))"}, resets={TOP: {"v": 0}}),
    "sawtooth": m.Flow({"v": "-v + mod(t, 2) + floor(t/3)/2"}, resets={TOP: {"v": 0}}),
    "switches": m.Flow({"x": "y", "y": "-sign(x) - abs(y)*y/9 + max(0, cos(t))"}, initial=[1, 0]),
    "refractory": m.Flow(
        {"v": "if(r > 0, 0, 1.5 - v + sin(t))", "r": "if(r > 0, -1, 0)"},
        resets={TOP: {"v": 0, "r": "0.3"}},
    ),
    "kicks over the threshold": m.Flow(
        {"v": "0.8 - v"}, resets={TOP: {"v": 0}, m.Section.every("0.9"): {"v": "v + 0.4"}}
    ),
    "a condition": m.Flow(
        {"v": "2*cos(t) - v/9"}, resets={m.Section("v = 1", where="t > 5"): {"v": "v - 0.7"}}
    ),
    "twins": m.Flow(
        {"v": "2 - v", "w": "2 - w"}, resets={TOP: {"v": 0}, m.Section("w = 1"): {"w": 0}}
    ),
    "bounces": m.Flow(
        {"x": "y", "y": "-1"}, initial=[0, 1], resets={m.Section("x", -1): {"y": "-0.95*y"}}
    ),
    "an angle": m.Flow(
        {"x": "1.5 - cos(x) + k", "k": "-k"},
        angles=["x"],
        resets={m.Section("x = pi"): {"k": "k + 1"}},
    ),
    "a steep spike": m.catalog.adaptive_exponential(current=5000, peak=20),
}


@pytest.mark.parametrize("name", FLOWS)
def test_the_loop_agrees_with_the_general_engine(name):
    ours, theirs = (strobed(FLOWS[name], 1.37, 12, general=way) for way in (False, True))
    assert not ours.general.any() and ours.ending[0] == theirs.ending[0] == DONE
    assert ours.counts.tolist() == theirs.counts.tolist()
    assert ours.states == pytest.approx(theirs.states, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize(
    ("pulse", "area"),
    [
        ("exp(-((mod(t, 10) - 5)/1e-4)^2)/1e-4", math.sqrt(math.pi)),
        ("exp(-1e6*(1 + cos(pi*t/5)))*1e3", 1e4 / math.sqrt(2e6 * math.pi)),
        ("sin(pi*t/10)^2000", 10 * math.comb(2000, 1000) / 2**2000),
        ("if(mod(t - 3, 10) < 1e-6, 1e6, 0)", 1),
        ("heav(sin(pi*t/5) - 0.99999)*100", 1000 * math.acos(0.99999) / math.pi),
        ("(tanh(1e4*(mod(t, 10) - 4)) - tanh(1e4*(mod(t, 10) - 4.01)))*50", 1),
        ("1/(1 + exp(-1e4*(mod(t, 10) - 4)))/(1 + exp(1e4*(mod(t, 10) - 4.01)))*100", 1),
        ("1e7/(1 + (1e7*(mod(t, 10) - 5))^2)", math.pi),
    ],
)
def test_no_narrow_pulse_is_stepped_over(pulse, area):
    runs = strobed(m.Flow({"x": pulse}), 10, 3)
    assert not runs.general.any()
    assert runs.states.ravel() == pytest.approx(area * np.arange(1, 4), rel=1e-6)


def test_a_threshold_that_is_barely_reached_is_crossed_and_one_barely_missed_is_not():
    flow = m.Flow(
        {"v": "cos(t)", "n": "0"}, params={"top": 1}, resets={m.Section("v = top"): {"n": "n + 1"}}
    )
    margins = 10.0 ** -np.arange(2, 10)
    tops = 1 + np.append(-margins, margins)[:, None]
    runs = Runs.start(tops, 0, [0, 0], keep=1, every=5 * 2 * math.pi)
    Runner(Course(flow, ("top",)), len(tops))(runs)
    assert runs.state[:, 1].tolist() == [5] * 8 + [0] * 8 and not runs.general.any()


def test_the_result_does_not_depend_on_the_lane():
    one, many = (strobed(FLOWS["square wave"], 1.37, 50, size=size) for size in (1, 21))
    assert (many.states == many.states[0]).all()
    assert many.states[0] == pytest.approx(one.states[0], abs=1e-9)


@pytest.mark.parametrize(
    ("flow", "ending", "words"),
    [
        (m.Flow({"x": "1 + x^2"}), ESCAPED, ""),
        (m.Flow({"x": "-sqrt(x) - 1"}, initial=[1]), ESCAPED, "undefined"),
        (m.Flow({"x": "0.5 - sign(x)"}, initial=[1]), STALLED, "slides"),
        *(
            (
                m.Flow(
                    {"x": "y", "y": "-1"}, initial=[2, 0], resets={m.Section(floor, -1): {"y": new}}
                ),
                STALLED,
                "no end",
            )
            for floor, new in (("x", "-y/2"), ("x = 1", "-y/2"), ("x = 1", "-y/20"))
        ),
    ],
)
def test_trouble_ends_a_run_with_its_cause(flow, ending, words):
    runs = strobed(flow, 20, 2)
    assert runs.ending[0] == ending and words in runs.notes.get(0, "")


def test_a_stiff_run_is_handed_over():
    runs = strobed(m.Flow({"x": "1e7*(cos(t) - x)"}), 2, 3)
    assert runs.general.all() and runs.states.ravel() == pytest.approx(np.cos([2, 4, 6]), abs=1e-6)


@pytest.mark.skipif(not hasattr(signal, "pthread_kill"), reason="needs POSIX signals")
def test_ctrl_c_stops_every_thread():
    flow = FLOWS["square wave"]
    strobed(flow, 1, 1, size=64)
    main = threading.main_thread().ident
    threading.Timer(0.2, signal.pthread_kill, (main, signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        strobed(m.Flow({"v": "2 - v"}, resets={TOP: {"v": 0}}), 1e12, 1, size=64)
    time.sleep(0.5)
    before = time.process_time()
    time.sleep(0.3)
    assert time.process_time() - before < 0.1
