"""Standard ODE models."""

from maps1d.flows.model._flow import Flow
from maps1d.formulas._inputs import Number


def hindmarsh_rose(*, current: Number = 2, r: Number = "0.006", s: Number = 4) -> Flow:
    """The burster of Hindmarsh and Rose 1984."""
    return Flow(
        {"x": "y - x^3 + 3*x^2 - z + current", "y": "1 - 5*x^2 - y", "z": "r*(s*(x + 1.6) - z)"},
        params={"current": current, "r": r, "s": s},
        initial={"x": "-1.2", "y": -6, "z": "1.8"},
    )


def lorenz(*, sigma: Number = 10, rho: Number = 28, beta: Number = "8/3") -> Flow:
    """The convection model of Lorenz 1963."""
    return Flow(
        {"x": "sigma*(y - x)", "y": "x*(rho - z) - y", "z": "x*y - beta*z"},
        params={"sigma": sigma, "rho": rho, "beta": beta},
        initial={"x": 1, "y": 1, "z": 20},
    )


def rossler(*, a: Number = "0.2", b: Number = "0.2", c: Number = "5.7") -> Flow:
    """The folded band of Rössler 1976."""
    return Flow(
        {"x": "-y - z", "y": "x + a*y", "z": "b + z*(x - c)"},
        params={"a": a, "b": b, "c": c},
        initial={"x": 1, "y": -5},
    )


def koper(*, k: Number = -10, lam: Number = 7, eps: Number = "0.01") -> Flow:
    """The mixed-mode oscillator of Koper 1995, with x fast."""
    return Flow(
        {"x": "(k*y - x^3 + 3*x - lam)/eps", "y": "x - 2*y + z", "z": "y - z"},
        params={"k": k, "lam": lam, "eps": eps},
        initial={"x": "-1.5", "y": "-0.8", "z": "-0.7"},
    )
