"""The Wilson-Callaway model of the dopamine neuron, and its reductions."""

from fractions import Fraction

from maps1d.bridge import _sectors
from maps1d.bridge._return_map import ReturnMap
from maps1d.core._errors import UndecidedError, unknown
from maps1d.core._numbers import whole
from maps1d.flows.model._flow import Flow
from maps1d.flows.model._section import Section
from maps1d.flows.solvers._newton import solve
from maps1d.formulas._calculus import derivative
from maps1d.formulas._inputs import Number, as_constant

A, B = "(-0.9569)", "(-0.7241)"
"""g2(u) is linearised as -a u + b."""


def _calcium(v: str) -> str:
    """g(v) = g1(v) (E1 - v), (3.16) of 2004. Its tanh has c2 = 0.14, which is 0.07 here."""
    return f"0.8*(1 - {v})/(1 + exp(-({v} + 0.35)/0.07))"


_SHAPES = {"g": _calcium("v"), "E": f"{A}*(-0.9 - v)", "f": f"(g - 0.5 - v)/E + {B}/{A}"}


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
    *, tau: Number = 9, omega1: Number = 1, omega2: Number = 16, eps: Number = "0.013"
) -> Flow:
    """Two compartments on their centre manifold, (21) of Krupa et al. 2008."""
    return Flow(
        {
            "v": "E*(f - z)/eps",
            "z": "omega*g - (omega1^2 + omega2^2)/(2*tau*omega)*z - (omega1 - omega2)/(2*tau)*w",
            "w": "-omega1*omega2/(tau*omega)*((omega1 - omega2)/(2*omega)*z + w)",
        },
        params={"tau": tau, "omega1": omega1, "omega2": omega2, "eps": eps},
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


def sector_map(
    *,
    tau: Number = 9,
    z: Number = "1.3",
    omega1: Number = 1,
    omega2: Number = 16,
    eps: Number = "0.013",
) -> ReturnMap:
    """The return map of w on a falling section of z, with its rotation sectors (Krupa et al. 2008)."""
    flow = wilson_callaway_reduced(tau=tau, omega1=omega1, omega2=omega2, eps=eps)
    section = Section(f"z = {as_constant(z, 'z')}", -1)
    h, slow = flow._form.rates[:2]  # The fold does not move with w, so z is at rest on its node.
    node = solve(flow, [h, derivative(h, "v"), slow], flow._form.start)
    if node is None or not -0.7 < node[0] < -0.4:
        raise UndecidedError(
            "there is no folded singularity on the lower fold; change the parameters"
        )
    w = float(node[2])
    return _sectors.sector_map(flow, "v", section, "w", domain=(w - 0.1, w + 0.25))
