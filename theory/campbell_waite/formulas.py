"""The paper's closed forms. x is the symmetric equilibrium."""

import sympy
from sympy import Eq, Expr
from sympy import ImmutableMatrix as Matrix

SOURCE = "Campbell and Waite"

x, X1, Y1, X2, Y2, a, b, c, c1, c2, gamma, eps, lam, omega = sympy.symbols(
    "x X1 Y1 X2 Y2 a b c c1 c2 gamma eps lambda omega"
)

# One neuron

EQUILIBRIUM = Eq(x**3 + 3 * (1 / b - 1) * x, 3 * a / b)  # (4)
FOLD = Eq(a**2 + 4 * (1 - b) ** 3 / (9 * b), 0)  # D = 0, below (4)
FOLD_PRINTED = Eq(a**2 + 4 * (1 - b**3) / (9 * b), 0)  # above (18)
SINGLE = Matrix([[c * (1 - x**2), c], [-1 / c, -b / c]])  # (5)
BETA = c * (1 - x**2) - b / c  # above (18)
EIGENVALUE = (BETA + sympy.sqrt(BETA**2 + 4 * (b * (1 - x**2) - 1))) / 2  # below (5)
HOPF_SQUARE = 1 - b / c**2  # x² in (6)


def _where(square: Expr) -> Eq:
    """The shape of (7), (18), (20), (21), (27), (28) and (33), squared to cover both signs."""
    return Eq(a**2, square * (b / 3 * square + 1 - b) ** 2)


HOPF = _where(HOPF_SQUARE)  # (7), (18), (27), (33)

# Identical neurons, and unequal couplings

UNEQUAL_FIELD = Matrix(  # (25)
    [
        c * (Y1 + X1 - X1**3 / 3 - X1 * X2**2) + (2 * gamma + eps) * X1,
        -(X1 + b * Y1) / c,
        c * (Y2 + X2 - X2**3 / 3 - X1**2 * X2) - eps * X1,
        -(X2 - a + b * Y2) / c,
    ]
)
FIELD = UNEQUAL_FIELD.subs(eps, 0)  # (10)
SWAP = {X1: -X1, Y1: -Y1}  # (11)
REFLECTION = {X2: -X2, Y2: -Y2, a: -a}  # (12)
X1_SQUARED = 3 * (1 - 1 / b + 2 * gamma / c - X2**2)  # (15)
NONSYMMETRIC = Eq(X2**3 - (3 * (1 - 1 / b) + 9 * gamma / c) * X2 / 4 + 3 * a / (8 * b), 0)  # (16)


def _blocks(first: Matrix, above: Expr, below: Expr, second: Matrix) -> Matrix:
    """Two 2 × 2 blocks, joined by one entry on each side of the diagonal."""
    return Matrix(
        sympy.BlockMatrix([[first, sympy.diag(above, 0)], [sympy.diag(below, 0), second]])
    )


JACOBIAN = _blocks(SINGLE + sympy.diag(2 * gamma, 0), 0, 0, SINGLE)  # (17)
BREAKING_SQUARE = 1 - b / c**2 + 2 * gamma / c  # x² in (19)
BREAKING_HOPF = _where(BREAKING_SQUARE)  # (20)
PITCHFORK = _where(1 - 1 / b + 2 * gamma / c)  # (21)
M = Matrix([[b / c, c], [-1 / c, -b / c]])  # (22), (29)
DOUBLE_FREQUENCY = sympy.sqrt(1 - b**2 / c**2)  # above (22)
NONSYMMETRIC_FOLD = Eq((3 * a / (2 * b)) ** 2 + (1 / b - 1 - 3 * gamma / c) ** 3, 0)  # (23)

_either = SINGLE.subs(x**2, X1**2 + X2**2)
NONSYMMETRIC_JACOBIAN = _blocks(  # below (23)
    _either + sympy.diag(2 * gamma, 0), -2 * c * X1 * X2, -2 * c * X1 * X2, _either
)
_sum = b / c - c / b + 2 * c / 3 * X1**2
_PRODUCT = (lam**2 + (_sum + 2 * gamma) * lam + 2 * b / 3 * X1**2 + 2 * b / c * gamma) * (
    lam**2 + _sum * lam + 2 * b / 3 * X1**2
)
CHARACTERISTIC_PRINTED = _PRODUCT - 4 * b * c * X1**2 * (1 - 1 / b - X1**2 / 3 + 2 * gamma / c) * (
    lam + b / c
)  # below (23)
CHARACTERISTIC = _PRODUCT - 4 * c**2 * X1**2 * X2**2 * (lam + b / c) ** 2
HOPF_DEGREES = (4, 3, 5)  # in γ, of the coefficients of X2², X2 and 1 on H_n

UNEQUAL_JACOBIAN_PRINTED, UNEQUAL_JACOBIAN = (  # (26)
    _blocks(SINGLE + sympy.diag(2 * gamma + eps, 0), 0, entry, SINGLE) for entry in (-c, -eps)
)
UNEQUAL_SQUARE = 1 - b / c**2 + (2 * gamma + eps) / c
UNEQUAL_HOPF = _where(UNEQUAL_SQUARE)  # (28)
RESONANCE = -eps / 2  # γ, below (28)
E = Matrix([[-eps, 0], [0, 0]])  # (29)

# Unequal time scales

_first, _second = (SINGLE.subs(c, each) + sympy.diag(gamma, 0) for each in (c1, c2))
OWN_JACOBIAN = _blocks(_first, -gamma, -gamma, _second)
OWN_JACOBIAN_PRINTED = OWN_JACOBIAN + sympy.SparseMatrix(4, 4, {(2, 1): c1})  # (31)

q, S, P, Q = x**2 - 1, c1 + c2, c1 * c2, c1**2 + c2**2


def _quartic(sign: int, factor: Expr) -> Expr:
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


def _frequency(fourth: Expr) -> Expr:
    """The left side of (35), with the coefficient of ω^4 left open."""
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
