"""The paper's formulas. `u` is its ξ too, and `gap` is the distance in β to the end of the cycles."""

import sympy
from sympy import Rational, exp, log, pi, sqrt

SOURCE = "Medvedev 2005"

v, n, u, beta, delta, eps, a, l, rho, gamma = sympy.symbols("v n u beta delta eps a l rho gamma")
E_I, E_K, E_Ca, E_l = sympy.symbols("E_I E_K E_Ca E_l")
q, n_inf, tau = sympy.symbols("q n_inf tau")
"""q stands for m_inf³ h_inf."""
alpha, mu, d, gap, k, T, T0 = sympy.symbols("alpha mu d gap k T T0", positive=True)
F, F0, F1, dF, dT, C = sympy.symbols("F F0 F1 dF dT C")
beta_0, beta_sn, beta_hc, beta_snic = sympy.symbols("beta_0 beta_sn beta_hc beta_snic")
integral, small = sympy.symbols("integral O")
"""The integral of f(v(s)) exp(α (s - T)) over a cycle, and the term O(α) of (B.5) and (B.6)."""

GATES = {  # Appendix A
    "am": (Rational("2.5") + v) / (1 - exp(-(v + Rational("2.5")))),
    "bm": 4 * exp(-(v + 5) / Rational("1.8")),
    "ah": Rational("0.07") * exp(-(v + 5) / 2),
    "bh": 1 / (1 + exp(-(v + 2))),
    "an": (2 + v) / (1 - exp(-(v + 2))) / 10,
    "bn": exp(-(v + 3) / 8) / 8,
}
ALPHA_N_PRINTED = (2 + v) * (1 - exp(-(v + 2))) / 10
TABLE = {"eps": 0.1353, "gamma": 1.833e-2, "rho": 1.174e-2, "a": 1.059, "l": 4.12e-3}  # Table A.1
REVERSALS = {"E_I": 10, "E_K": -7.5, "E_Ca": 10, "E_l": -4}  # Table A.1

BETA = delta * u / (1 + u)  # (3.1)
CURRENT = a * q * (E_I - v) + (n**4 + beta) * (E_K - v) + l * (E_l - v)  # (2.4) and (2.7)
CURRENT_PRINTED = a * q * (E_K - v) + (n**4 + beta) * (E_K - v) + l * (E_l - v)  # (2.7)
MODEL = (  # (2.4) to (2.6)
    CURRENT.subs(beta, BETA) / eps,
    (n_inf - n) / tau,
    rho * gamma * (q * (E_Ca - v) / gamma - u),
)
NULLCLINE = (a * q * (E_I - v) + l * (E_l - v)) / (v - E_K) - beta  # (3.2), which is n⁴
PERIOD = T0 - mu * log(d * gap)  # (3.4)

U_OF_BETA = beta / (delta - beta)  # (4.2)
U_SN, U_HC = U_OF_BETA.subs(beta, beta_sn), U_OF_BETA.subs(beta, beta_hc)
VARIATION = exp(-alpha * T) * u + alpha / gamma * integral  # (4.3)
MAP = exp(-alpha * T) * u + (1 - exp(-alpha * T)) * F  # (4.4)
OUTER = (1 - alpha * T) * u + alpha * T * F  # (4.7)
P_1 = (1 - alpha * T0) * u + alpha * T0 * F0  # (4.8) and (5.9)
P_2 = d ** (alpha * mu) * (beta_hc - BETA) ** (alpha * mu) * (u - F1) + F1  # (4.11) and (4.13)

DELTA_0 = beta_0 * (1 + 1 / F)  # (5.3)
DELTA_BAR = beta_hc * (1 + 1 / F1)  # (5.4)
OSCILLATES = sympy.Le(F1, U_HC)  # (5.5)
SLOPE = exp(-alpha * T) + dF * (1 - exp(-alpha * T))  # (5.6)
SLOPE_AT_U_0 = 1 - alpha * T + alpha * dF * T  # (5.7)
ITERATE = (1 - k * alpha * T0) * u + k * alpha * T0 * F0  # (5.11)
BORDER = sympy.Eq(ITERATE.subs(u, U_SN), U_HC)  # (5.13)
BORDER_514 = (  # (5.14)
    beta_sn * (1 + F0) + (beta_hc - beta_sn) / (alpha * k * T0) * delta / (delta - beta_hc)
)
BORDER_515 = beta_sn * (1 + F0) + (beta_hc - beta_sn) / (alpha * k * T0)  # (5.15)

N_vv, N_beta, N_n, dn_inf = sympy.symbols("N_vv N_beta N_n dn_inf")
"""The first two are the a and d of (6.1)."""
C_PRINTED = pi / sqrt(abs(N_vv * N_beta))  # (6.1)
LAGGED = eps + tau * N_n * dn_inf
C_CORRECTED = pi * LAGGED * sqrt(2 / abs(N_vv * N_beta))
P_2_AT_SNIC = exp(-alpha * C / sqrt(beta_snic - BETA)) * (u - F1) + F1  # (6.2)

TARGET_PRINTED = alpha * integral / (1 - exp(-alpha * T))  # (B.1)
_DECAY, _WEIGHT = exp(-alpha * (T - T0)), 1 - exp(-alpha * T)
TARGET = alpha * F0 * T0 * _DECAY / _WEIGHT + F1 * (1 - _DECAY) / _WEIGHT  # (B.4)
TARGET_SLOPE = alpha**2 * dT * _DECAY * (F1 - F0 + small) * T0 / _WEIGHT**2  # (B.5)
TARGET_SLOPE_IN_GAP = (  # (B.6)
    alpha**2 * mu * d ** (alpha * mu) * (F1 - F0 + small) * T0
) / (gap ** (1 - alpha * mu) * _WEIGHT**2)
