"""The FitzHugh-Nagumo systems of Zaks and of Campbell and Waite."""

from maps1d.flows.model._flow import Flow
from maps1d.formulas._inputs import Number

_PAIR_START = {"x1": "-0.08", "y1": "1.49", "x2": "1.21", "y2": "-0.82"}


def zaks(
    *, a: Number = "0.9523013", b: Number = "0.2", c: Number = "0.1", eps: Number = "0.01"
) -> Flow:
    """A neuron with two slow variables, (2.2) of Zaks, started on its small oscillations."""
    return Flow(
        {"x": "(x - x^3/3 - y - z)/eps", "y": "a + x - b*y", "z": "a + x - c*z"},
        params={"a": a, "b": b, "c": c, "eps": eps},
        initial={"x": -1, "y": "-0.158", "z": "-0.3665"},
    )


def zaks_rescaled(*, A: Number = -1, b: Number = 0, c: Number = 1, eps: Number = "0.01") -> Flow:
    """The same neuron magnified at its fold, (4.2) of Zaks."""
    return Flow(
        {
            "X": "X^2 - U - sqrt(eps)/3*X^3",
            "U": "2*X + sqrt(eps)*(A - chi1*U - chi2*V)",
            "V": "-sqrt(eps)*(chi2*U + chi1*V)",
        },
        params={"A": A, "b": b, "c": c, "eps": eps},
        aux={"chi1": "(b + c)/2", "chi2": "(b - c)/2"},
    )


def _pair(c1: str, c2: str, back: str, params: dict[str, Number]) -> Flow:
    """(2) of Campbell and Waite, with the half-difference and the mean of (9) as quantities."""
    return Flow(
        {
            "x1": f"{c1}*(y1 + x1 - x1^3/3) + gamma*(x1 - x2)",
            "y1": f"-(x1 - a + b*y1)/{c1}",
            "x2": f"{c2}*(y2 + x2 - x2^3/3) + ({back})*(x2 - x1)",
            "y2": f"-(x2 - a + b*y2)/{c2}",
        },
        params=params,
        initial=_PAIR_START,
        aux={"X1": "(x1 - x2)/2", "Y1": "(y1 - y2)/2", "X2": "(x1 + x2)/2", "Y2": "(y1 + y2)/2"},
    )


def fhn_identical(
    *, gamma: Number = "0.086", a: Number = "0.7", b: Number = "0.4", c: Number = 2
) -> Flow:
    """Two identical coupled FitzHugh-Nagumo neurons, (8) of Campbell and Waite."""
    return _pair("c", "c", "gamma", {"gamma": gamma, "a": a, "b": b, "c": c})


def fhn_unequal(
    *,
    gamma: Number = "0.24",
    eps: Number = "-0.2",
    a: Number = "0.7",
    b: Number = "0.4",
    c: Number = 2,
) -> Flow:
    """The pair with couplings gamma and gamma + eps, (24) of Campbell and Waite."""
    return _pair("c", "c", "gamma + eps", {"gamma": gamma, "eps": eps, "a": a, "b": b, "c": c})


def fhn_nonidentical(
    *,
    gamma: Number = "0.05",
    a: Number = "0.7",
    b: Number = "0.4",
    c1: Number = 2,
    c2: Number = "2.1",
) -> Flow:
    """The pair with time scales c1 and c2, (30) of Campbell and Waite."""
    return _pair("c1", "c2", "gamma", {"gamma": gamma, "a": a, "b": b, "c1": c1, "c2": c2})
