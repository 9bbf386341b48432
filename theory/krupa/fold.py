"""Passages through the fold, measured in the blown-up variables (33), where small ε is not stiff.

`blown_up` is (21) itself. Its sectors approach their limit only as ε^(1/4) (-ln ε)^(3/2), and most
formulas are right only up to 1/ln ε. So there is also `Truncated`, which can be taken to ε = 1e-180.
"""

import math
from functools import cache
from typing import NamedTuple

from scipy.optimize import brentq

import maps1d as m
from theory.krupa import measured
from theory.krupa.model import BASE, DRIFT, F0, F2, G11, V_MINUS, A, E, F, G, Setting, numeric, o2_t

_PULL = BASE.omega2 * math.sqrt(BASE.eps) / 2 * G11
_SPEED, _CURVATURE = _PULL / (2 * F2), E * _PULL
"""On the parabola v grows at the first rate, and H's weight is exp(-t²/2) in time of the second."""
_DEGREE = 7


class Passage(NamedTuple):
    """The time and the state at each rise through v = 0, and the same at the jump, if it came."""

    rises: list[dict[str, float]]
    jump: dict[str, float] | None


def passage(flow: m.Flow, most: int) -> Passage:
    """Follow a flow until v reaches its parameter `far`, or through `most` small turns."""
    rises, time = [], 0.0
    for _ in range(most):
        for _ in range(2):
            path = m.crossings(flow, m.Section("v*(v - far)", 0), count=1)
            time, flow = time + float(path.t[0]), flow.with_initial(**path.final)
            rises.append(path.final | {"t": time})
        if rises[-1]["v"] > flow.params["far"] / 2:
            return Passage(rises[::2], rises[-1])
    return Passage(rises[::2], None)


def _canard(start: m.Flow, k: int, ends: tuple[float, float], within: float) -> m.Flow:
    """The flow from the w at which the number of small turns passes k."""

    def side(w: float) -> int:
        return 1 if passage(start.with_initial(w=w), k + 1).jump else -1

    return start.with_initial(w=brentq(side, *ends, xtol=within, rtol=1e-15, maxiter=200))


@cache
def _blown_up() -> m.Flow:
    def series(shape: object, first: int) -> str:
        """The Taylor series about the fold, from a power on. v - v- is never above 0.05."""
        terms = {
            k: float(numeric(shape, k)(V_MINUS)) / math.factorial(k) for k in range(first, _DEGREE)
        }
        return " + ".join(f"({term!r})*q^{k - first}*v^{k}" for k, term in terms.items())

    return m.Flow(
        {
            "v": f"({E!r} - ({float(A)!r})*q*v)*({series(F, 2)} - z)",
            "z": f"q^2*(1 + o)/2*({series(G, 1)}) - q^3*mu*(1 + o^2)/(1 + o)*z + q*mu*(o - 1)/2*w",
            "w": "q^3*2*o*(drive/(o - 1) - mu*w/(1 + o) + q^2*mu*(o - 1)/(1 + o)^2*z)",
        },
        params={"q": 0.1, "o": 16, "mu": 0.1, "drive": 0, "far": 0.6},
        initial={"v": -0.45, "z": F2 * 0.45**2},
    )


def blown_up(setting: Setting) -> m.Flow:
    """(28) from the attracting sheet, with v, z and time as in (34). Its w is w - w-."""
    drive = setting.gamma - F0 / setting.tau
    return _blown_up().with_params(
        q=setting.eps**0.25, o=setting.omega2, mu=1 / setting.tau, drive=drive
    )


@cache
def _start(setting: Setting, k: int, within: float) -> m.Flow:
    return _canard(blown_up(setting), k, (-0.03, 0.03), within)


def stable_range(setting: Setting) -> float:
    """The range of the step in the blown-up w through the fold, on the stable part of sector 1."""
    first, second = (float(_start(setting, k, 1e-16).initial["w"]) for k in (0, 1))

    def graph(eta: float) -> tuple[float, float]:
        rises, jump = passage(blown_up(setting).with_initial(w=second - eta * (second - first)), 2)
        return rises[0]["w"], jump["w"] if jump else math.nan

    at_fold, at_flip = measured.steps_at_fold_and_flip(graph)
    return (at_fold - at_flip) * setting.unit


def canard(setting: Setting, k: int, within: float) -> float:
    """The blown-up w of (21)'s k-th canard, as it first reaches the fold."""
    return passage(_start(setting, k, within), 1).rises[0]["w"] * setting.unit


class Truncated:
    """(35) with the drift of (41), taken at the strong canard. It is (41) less its cubic term.

    w is the distance from the strong canard, and y = sinh u the height above the parabola H = 0.
    Both are in units of the drift's `size`, so nothing is lost to rounding.
    """

    def __init__(self, eps: float) -> None:
        self.setting = BASE.scaled(math.sqrt(BASE.eps / eps))
        values = self.setting.values
        self.strong = -values["d_ε"] / values["d_w"] * eps**0.25
        self.drift = self.setting.value(DRIFT, w=self.strong)
        self.size = abs(self.drift)
        self.level = values[o2_t.name] * G11 / 4 * math.e * self.size / F2
        """H for each unit of y, at v = 0."""
        self.time = math.sqrt(-2 * math.log(self.size) / _CURVATURE)
        """Roughly that of half a turn, for brackets."""
        rates = {
            "v": f"{_SPEED!r} - {E!r}*size*sinh(u)",
            "u": f"w/cosh(u) + {2 * F2 * E!r}*v*tanh(u)",
            "w": "drift",
            "clock": "cos(4*t)",  # The rest is a polynomial to rounding, and steps would leap a turn.
        }
        params = {"size": self.size, "drift": self.drift / self.size, "far": 3 * _SPEED * self.time}
        self.flow = m.Flow(rates, params=params, initial={"v": -12 * _SPEED})

    def through(self, w: float, most: int = 4, drifting: bool = True) -> Passage:
        """The passage from the attracting sheet that first reaches the fold at w."""
        flow = self.flow if drifting else self.flow.with_params(drift=0)
        return passage(flow.with_initial(w=w - 12 * float(flow.params["drift"])), most)

    @cache  # noqa: B019
    def canard(self, k: int) -> float:
        """w on the k-th canard, as it first reaches the fold."""
        ends = 11, 13 + 2 * k * self.time
        return passage(_canard(self.flow, k, ends, 1e-5), 1).rises[0]["w"]

    def half_turn(self, sign: int) -> float:
        """With w at 0, the time from the level H = ±`level` at the fold to the top, or to the jump."""
        start = self.flow.with_params(drift=0).with_initial(v=0, u=math.asinh(sign))
        return float(m.crossings(start, m.Section("v*(v - far)", 0), count=1).t[0])


EPS = (1e-45, 1e-90, 1e-180)


@cache
def truncated() -> list[Truncated]:
    """The truncated system at each of `EPS`."""
    return [Truncated(each) for each in EPS]


def logarithmic(eps: float) -> float:
    """The order of a relative remainder that comes from taking ln h for a multiple of ln ε."""
    return math.log(-math.log(eps)) / -math.log(eps)


def bounded(eps: float) -> float:
    """The order of a relative remainder that comes from the O(1) in (36)."""
    return 1 / math.sqrt(-math.log(eps))
