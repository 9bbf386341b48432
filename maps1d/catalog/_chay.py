"""The Chay model of a bursting cell, as scaled by Medvedev 2005. Time is in units of 1/230 s."""

from maps1d.flows.model._flow import Flow
from maps1d.formulas._inputs import Number

_GATES = {
    "am": "(v + 2.5)/(1 - exp(-(v + 2.5)))",
    "bm": "4*exp(-(v + 5)/1.8)",
    "ah": "0.07*exp(-(v + 5)/2)",
    "bh": "1/(1 + exp(-(v + 2)))",
    "an": "0.1*(v + 2)/(1 - exp(-(v + 2)))",
    "bn": "0.125*exp(-(v + 3)/8)",
    "f": "(am/(am + bm))^3*ah/(ah + bh)*(10 - v)",
}
_FAST = {
    "v": "(18/17*f + (n^4 + beta)*(-7.5 - v) + 7/1700*(-4 - v))/eps",  # (2.4), with the leak at -4
    "n": "an*(1 - n) - bn*n",  # (2.5)
}
_START = {"v": -3, "n": "0.27"}


def chay(
    *,
    g_kc: Number = 14,
    eps: Number = "230/1700",
    rho: Number = "2.7/230",
    gamma: Number = "3.3/180",
) -> Flow:
    """The Chay model, (2.4) to (2.6) of Medvedev 2005: voltage v, gate n and calcium u."""
    return Flow(
        _FAST | {"u": "rho*(f - gamma*u)"},  # (2.6), where alpha = rho gamma
        params={"g_kc": g_kc, "eps": eps, "rho": rho, "gamma": gamma},
        initial=_START | {"u": "0.1"},
        aux=_GATES | {"beta": "g_kc/1700*u/(1 + u)"},  # (3.1)
    )


def chay_fast(*, beta: Number = 0, eps: Number = "230/1700") -> Flow:
    """The fast subsystem of the Chay model, (2.7) and (2.8) of Medvedev 2005."""
    return Flow(_FAST, params={"beta": beta, "eps": eps}, initial=_START, aux=_GATES)
