"""The paper's formulas."""

import sympy
from sympy import Rational, sqrt

SOURCE = "Zaks"

x, y, z, u, xi, a, b, c, d, eps, G = sympy.symbols("x y z u xi a b c d eps G")
X, Y, Z, U, V, A = sympy.symbols("X Y Z U V A")
alpha0, alpha1, alpha2, alpha3, delta1, delta2 = sympy.symbols("alpha:4 delta1 delta2")
beta0, beta1, beta2, gamma0, gamma1, gamma2 = sympy.symbols("beta:3 gamma:3")
kappa0, kappa1, C_I = sympy.symbols("kappa0 kappa1 C_I")

GENERAL = (  # (2.1)
    alpha0 + alpha1 * X + alpha2 * X**2 - alpha3 * X**3 - delta1 * Y - delta2 * Z,
    beta0 + beta1 * X - beta2 * Y,
    gamma0 + gamma1 * X - gamma2 * Z,
)
MODEL = ((x - x**3 / 3 - d * y - z) / eps, a + x - b * y, a + x - c * z)  # (2.2)
ONE_EQUILIBRIUM = 4 * (b * c - b - c) ** 3 / (9 * b * c * (b + c) ** 2)  # above (2.3)
HOPF = (  # (2.3)
    1
    - 2 * b * c / (3 * (b + c))
    - (b + c) * eps / 4
    - (b + c) * (6 * b * c + (b + c) * (1 - 2 * b - 2 * c)) * eps**2 / 32
)

U0 = x - x**3 / 3
IN_U = ((U0 - u) / eps, 2 * (x + a) - c * z, x + a - c * z)  # (3.1)
ANSATZ = U0 - eps * (kappa0 - kappa1 * (x + 1))  # (3.2)
Z_OF_XI = (  # below (3.2), as are the next four
    C_I
    + (G * (c - kappa1) - kappa0) / (c * (c - kappa1))
    + (1 / (c - kappa1) - c * C_I / kappa0) * xi
    + c * C_I * (c - kappa1) / (2 * kappa0**2) * xi**2
)
KAPPA_0 = 1 + ((2 - c) * (2 + 3 * c) * eps + 16 * G * c) / 32
KAPPA_1 = (c - 2) / 4 * (1 + (2 - c) * (2 + 3 * c) * eps / 32 + G * c / 4)
CONSTANT_PRINTED = (
    4 / (c * (2 + 3 * c))
    - eps * (c - 2) * (2 + 5 * c) / (4 * c * (2 + 3 * c))
    + G * 2 * (2 + 7 * c + 8 * c**2) / (b * (2 + 3 * c) ** 2)
)
CZ = (
    2 * G
    + (2 - c) / 4 * eps
    + c * ((c - 2) / 4 * eps - G) * xi
    + (c / 2 - c * (c - 2) * (2 + 3 * c) / 64 * eps + c * (2 + c) / 8 * G) * xi**2
)
SLOW_SURFACE = U0 - eps * (1 + (2 - c) / 4 * (x + 1))  # (3.3)
REDUCED = ((2 * (xi + G) - c * z) / (2 * xi - xi**2 + eps * kappa1), xi + G - c * z)  # (3.4)
FOLD = 1 - sqrt(1 + eps * kappa1)  # below (3.4)
DESINGULARISED = (  # (3.5)
    c * z - 2 * (xi + G),
    (xi**2 - 2 * xi - eps * kappa1) * (xi + G - c * z),
)
FOLDED_EQUILIBRIUM = (-eps * kappa1 / 2, (2 * G - eps * kappa1) / c)  # below (3.5), as are these
EIGENVALUES = (c * (G - eps * kappa1 / 2), sympy.Integer(-2))
SLOPES = (2 / c, eps * kappa1 / 2 - G)
G_0 = eps * kappa1 / 2

CHI_1, CHI_2 = (b + c) / 2, (b - c) / 2
RESCALING_PRINTED = {  # (4.1)
    x: sqrt(eps) * (X - 1),
    y: eps / 2 * (U + V + Rational(2, 3) - 2 * CHI_1 / (3 * CHI_2)),
    z: eps / 2 * (U - V + Rational(2, 3) + 2 * CHI_1 / (3 * CHI_2)),
}
RESCALING = {
    x: sqrt(eps) * X - 1,
    y: eps * (U + V) / 2 - 2 * c / (3 * (b + c)),
    z: eps * (U - V) / 2 - 2 * b / (3 * (b + c)),
}
A_TO_a = 1 - 2 * b * c / (3 * (b + c)) + eps * A / 2  # below (4.2)
CONSERVATIVE = (X**2 - U, 2 * X, sympy.Integer(0))  # (4.3)
INTEGRAL = (X**2 - U - 1) * sympy.exp(-U)  # below (4.3)
