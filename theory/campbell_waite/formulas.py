"""The paper's closed forms. x is the symmetric equilibrium, and each set is where its formula is 0."""

from typing import Any

import sympy

SOURCE = "Campbell and Waite"

x, X1, X2, a, b, c, c1, c2, gamma, eps, lam, omega = sympy.symbols(
    "x X1 X2 a b c c1 c2 gamma eps lambda omega"
)

EQUILIBRIUM = x**3 + 3 * (1 / b - 1) * x - 3 * a / b  # (4)
FOLD = a**2 + 4 * (1 - b) ** 3 / (9 * b)  # D, below (4)
FOLD_PRINTED = a**2 + 4 * (1 - b**3) / (9 * b)  # above (18)


def _where(square: Any) -> Any:
    """The shape of (7), (18), (20), (21), (27), (28) and (33), squared to cover both signs."""
    return square * (b / 3 * square + 1 - b) ** 2 - a**2


HOPF = _where(1 - b / c**2)  # (7), (18), (27), (33)
BREAKING_HOPF = _where(1 - b / c**2 + 2 * gamma / c)  # (20)
PITCHFORK = _where(1 - 1 / b + 2 * gamma / c)  # (21)
UNEQUAL_HOPF = _where(1 - b / c**2 + (2 * gamma + eps) / c)  # (28)
X1_SQUARED = 3 * (1 - 1 / b + 2 * gamma / c - X2**2)  # (15)
NONSYMMETRIC = X2**3 - (3 * (1 - 1 / b) + 9 * gamma / c) * X2 / 4 + 3 * a / (8 * b)  # (16)
NONSYMMETRIC_FOLD = (3 * a / (2 * b)) ** 2 + (1 / b - 1 - 3 * gamma / c) ** 3  # (23)

_sum = b / c - c / b + 2 * c / 3 * X1**2
_BLOCKS = (lam**2 + (_sum + 2 * gamma) * lam + 2 * b / 3 * X1**2 + 2 * b / c * gamma) * (
    lam**2 + _sum * lam + 2 * b / 3 * X1**2
)
CHARACTERISTIC_PRINTED = _BLOCKS - 4 * b * c * X1**2 * (1 - 1 / b - X1**2 / 3 + 2 * gamma / c) * (
    lam + b / c
)  # below (23)
CHARACTERISTIC = _BLOCKS - 4 * c**2 * X1**2 * X2**2 * (lam + b / c) ** 2

q, S, P, Q = x**2 - 1, c1 + c2, c1 * c2, c1**2 + c2**2


def _quartic(sign: int, factor: Any) -> Any:
    """(32), with its two doubtful places left open."""
    return (
        lam**4
        + (S * q + b * S / P - 2 * gamma) * lam**3
        + (2 + (P * q + b) ** 2 / P + b * Q / P * q - (S * q + sign * 2 * b * S / P) * gamma)
        * lam**2
        + (
            (b * q + 1) * (S * q + factor * S / P)
            - (b * (2 + Q / P) * q + 2 * (b**2 / P + 1)) * gamma
        )
        * lam
        + (b * q + 1) ** 2
        - b * S / P * (b * q + 1) * gamma
    )


QUARTIC_PRINTED, QUARTIC = _quartic(-1, 1), _quartic(1, b)
GAMMA = (
    S * (P * q + b) * (b * q + 1 - omega**2) / (b * q * S**2 + 2 * b**2 + 2 * P * (1 - omega**2))
)  # (34)


def _frequency(fourth: Any) -> Any:
    """(35), with the coefficient of ω^4 left open."""
    second = (
        Q / 2 * (b**2 * Q / P**2 - 1) * q**2
        + 2 * b * q
        + b**2 / (2 * P**2) * (2 * b**2 - 3 * Q)
        + 3
    )
    return (
        omega**6
        + fourth * omega**4
        + second * omega**2
        + (b * q + 1) ** 2 * (b**2 * Q / (2 * P**2) - 1)
    )


FREQUENCY_PRINTED = _frequency(Q * (q**2 / 2 + b**2 / P**2 - 3))
FREQUENCY = _frequency(Q * (q**2 / 2 + b**2 / P**2) - 3)
