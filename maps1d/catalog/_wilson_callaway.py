"""The Wilson-Callaway model of the dopamine neuron, and the flows that it reduces to."""

from collections.abc import Callable
from fractions import Fraction
from functools import cache

from maps1d.core._errors import InputError, unknown
from maps1d.core._numbers import whole
from maps1d.flows.model._flow import Flow
from maps1d.formulas._arithmetic import FLOATS
from maps1d.formulas._calculus import derivative
from maps1d.formulas._evaluate import evaluator
from maps1d.formulas._inputs import Number, as_float
from maps1d.formulas._parameters import Parameters

A, B = "(-0.9569)", "(-0.7241)"
"""g2(u) is linearised as -a u + b."""


def _calcium(v: str) -> str:
    """g(v) = g1(v) (E1 - v), (3.16) of 2004. Its tanh has c2 = 0.14, which is 0.07 here."""
    return f"0.8*(1 - {v})/(1 + exp(-({v} + 0.35)/0.07))"


_SHAPES = {"g": _calcium("v"), "E": f"{A}*(-0.9 - v)", "f": f"(g - 0.5 - v)/E + {B}/{A}"}


@cache
def shape(name: str, order: int = 0) -> Callable[[float], float]:
    """A derivative of "f", "g" or "E", as a function of v."""
    formula = wilson_callaway_reduced()._form.quantity(name)
    for _ in range(order):
        formula = derivative(formula, "v")
    function: Callable[[float], float] = evaluator(formula, ["v"], FLOATS)
    return function


@cache
def folds() -> tuple[float, float]:
    """v- and v+, where f turns."""
    from scipy.optimize import brentq

    lower, upper = (brentq(shape("f", 1), *ends, xtol=1e-15) for ends in ((-0.6, -0.4), (-0.4, 0)))
    return lower, upper


def positive_rates(params: Parameters) -> tuple[float, float, float, float]:
    """tau, eps, omega1 and omega2, checked as both papers' reductions need them."""
    tau, eps, omega1, omega2 = (as_float(params[k], k) for k in ("tau", "eps", "omega1", "omega2"))
    if not (tau > 0 and eps > 0 and 0 < omega1 < omega2):
        raise InputError(
            "the reduction needs tau > 0, eps > 0 and 0 < omega1 < omega2; choose such values"
        )
    return tau, eps, omega1, omega2


def wilson_callaway(
    *,
    tau: Number = "10.3",
    compartments: int | str = 2,
    form: str = "nonlinear",
    omega1: Number = 1,
    omega2: Number = 16,
    d: Number = 4440,
    eps: Number = "0.013",
) -> Flow:
    """A stiff chain of compartments, with voltages v1, v2, ... and calcium u1, u2, ....

    The "nonlinear" form is (2.1) and (2.2) of Medvedev and Cisternas 2004. The "linearised" form is
    (3) of Krupa et al. 2008, whose patterns lie at lower tau. The rates run geometrically from
    omega1 in the first compartment to omega2 in the last.
    """
    if form not in ("nonlinear", "linearised"):
        raise unknown("form", form, ["nonlinear", "linearised"])
    count = whole(
        "compartments", int(compartments) if str(compartments).isdecimal() else compartments, 1, 500
    )
    rates: dict[str, str] = {}
    initial: dict[str, Fraction] = {}
    for i in range(1, count + 1):
        v, u, share = f"v{i}", f"u{i}", Fraction(i - 1, max(count - 1, 1))
        g2 = f"2*{u}^4/({u}^4 + 1.8^4)" if form == "nonlinear" else f"({B} - {A}*{u})"
        coupling = " + ".join(f"(v{j} - {v})" for j in (i - 1, i + 1) if 1 <= j <= count) or "0"
        rates[v] = f"({_calcium(v)} + {g2}*(-0.9 - {v}) - 0.5 - {v} + d*({coupling}))/eps"
        rates[u] = f"omega1^({1 - share})*omega2^({share})*({_calcium(v)} - {u}/tau)"
        initial |= {v: Fraction("-0.6"), u: Fraction("1.05") + share / 2}
    params = {"tau": tau, "omega1": omega1, "omega2": omega2, "d": d, "eps": eps}
    return Flow(rates, params=params, initial=initial, integrator="scipy")


def wilson_callaway_reduced(
    *,
    tau: Number = 9,
    omega1: Number = 1,
    omega2: Number = 16,
    eps: Number = "0.013",
    gamma: Number | None = None,
) -> Flow:
    """Two compartments on their centre manifold, (21) of Krupa et al. 2008.

    The paper's limit (29) takes gamma, the calcium current at the lower fold, to 0 along with eps.
    If `gamma` is given it becomes a parameter, and the current that drives z is shifted to match.
    """
    params = {"tau": tau, "omega1": omega1, "omega2": omega2, "eps": eps}
    g = "g" if gamma is None else f"(g - {shape('g')(folds()[0])!r} + gamma)"
    return Flow(
        {
            "v": "E*(f - z)/eps",
            "z": f"omega*{g} - (omega1^2 + omega2^2)/(2*tau*omega)*z - (omega1 - omega2)/(2*tau)*w",
            "w": "-omega1*omega2/(tau*omega)*((omega1 - omega2)/(2*omega)*z + w)",
        },
        params=params if gamma is None else params | {"gamma": gamma},
        initial={"v": "-0.6", "z": "1.3", "w": 1},
        aux=_SHAPES | {"omega": "(omega1 + omega2)/2"},
    )


def effective_oscillator(
    *,
    K: Number = "1.06",
    tau: Number = 9,
    oscillator: int | str = 2,
    omega1: Number = 1,
    omega2: Number = 16,
    eps: Number = "0.013",
) -> Flow:
    """Effective oscillator 1 or 2 at a fixed K, (3.14) and (3.15) of Medvedev and Cisternas 2004."""
    if str(oscillator) not in ("1", "2"):
        raise unknown("oscillator", str(oscillator), ["1", "2"])
    own, sign = ("omega1", "+") if str(oscillator) == "1" else ("omega2", "-")
    return Flow(
        {"v": f"E*(xi*f - u {sign} K)/eps", "u": f"{own}*(g - u/tau)"},
        params={"K": K, "tau": tau, "omega1": omega1, "omega2": omega2, "eps": eps},
        initial={"v": "-0.6", "u": "1.4"},
        aux=_SHAPES | {"xi": f"2*{own}/(omega1 + omega2)"},
    )


def three_time_scale(
    *,
    mu: Number = "0.04",
    eps: Number = "0.01",
    f2: Number = "1.5",
    f3: Number = -1,
    g1: Number = "0.5",
) -> Flow:
    """The prototype with three time scales, (5) of Krupa et al. 2008, which gives no values for it."""
    return Flow(
        {"v": "-z + f2*v^2 + f3*v^3", "z": "eps*(v - w)", "w": "eps^2*(mu - g1*z)"},
        params={"mu": mu, "eps": eps, "f2": f2, "f3": f3, "g1": g1},
        initial={"v": "-0.3", "z": "0.16"},
    )
