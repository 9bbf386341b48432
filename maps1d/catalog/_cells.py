"""Integrate-and-fire cells."""

from maps1d.flows.model._flow import Flow
from maps1d.flows.model._section import Section
from maps1d.formulas._inputs import Number


def leaky_cell(
    *, S: Number = "0.5", leak: Number = "0.375", depth: Number = "0.3", omega: Number = 1
) -> Flow:
    """The leaky integrate-and-fire cell under periodic drive, of Keener, Hoppensteadt and Rinzel 1981."""
    return Flow(
        {"v": "-leak*v + S*(1 + depth*cos(omega*t))"},
        params={"S": S, "leak": leak, "depth": depth, "omega": omega},
        resets={Section("v = 1"): {"v": 0}},
    )


def izhikevich(
    *, a: Number = "0.02", b: Number = "0.2", c: Number = -50, d: Number = 2, current: Number = 10
) -> Flow:
    """The quadratic cell of Izhikevich 2003, in mV and ms. By default it chatters."""
    return Flow(
        {"v": "0.04*v^2 + 5*v + 140 - u + current", "u": "a*(b*v - u)"},
        params={"a": a, "b": b, "c": c, "d": d, "current": current},
        initial={"v": -65, "u": -13},
        resets={Section("v = 30"): {"v": "c", "u": "u + d"}},
    )


def adaptive_exponential(
    *,
    current: Number = 800,
    reset: Number = "-48.5",
    a: Number = 4,
    b: Number = 80,
    tau: Number = 40,
    peak: Number = 0,
) -> Flow:
    """The cell of Brette and Gerstner 2005, in mV, ms, pA and nS.

    The defaults are those of Touboul and Brette 2008. As `reset` rises it adds spikes to its bursts.
    """
    return Flow(
        {
            "v": "(-30*(v + 70.6) + 30*2*exp((v + 50.4)/2) - w + current)/281",
            "w": "(a*(v + 70.6) - w)/tau",
        },
        params={"current": current, "reset": reset, "a": a, "b": b, "tau": tau, "peak": peak},
        initial={"v": "-70.6"},
        resets={Section("v = peak"): {"v": "reset", "w": "w + b"}},
    )
