"""The closed forms that are right as printed, each derived from the equations."""

import sympy
from sympy import Eq, Expr, Matrix

import maps1d as m
from maps1d.claims import Outcome, Proof, claim, holds, refuted
from theory.campbell_waite import formulas as F
from theory.campbell_waite.derived import (
    AT_REST,
    SYMMETRIC,
    VARIABLES,
    characteristic,
    eliminated,
    field,
    jacobian,
    own_coefficients,
    own_jacobian,
    same_set,
)
from theory.campbell_waite.formulas import SOURCE, X1, X2, b, c, c1, c2, eps, gamma, lam, omega, x
from theory.checks import identical

UNEQUAL = m.catalog.fhn_unequal


@claim(
    "campbell-waite/equations",
    source=f"{SOURCE}, (10) to (12) and (25)",
    about={"rates": F.UNEQUAL_FIELD, "symmetries": [F.SWAP, F.REFLECTION]},
)
def equations(rates: Matrix, symmetries: list[dict[Expr, Expr]]) -> Outcome:
    """In the variables of (9), the pair with unequal couplings has these rates. At ε = 0 they are
    those of identical neurons, and have these two symmetries."""
    pairs = {"(25)": (field(UNEQUAL), rates), "(10)": (field(), rates.subs(eps, 0))}
    for name, change in zip(("(11)", "(12)"), symmetries, strict=True):
        turn = Matrix(VARIABLES).subs(change, simultaneous=True).jacobian(VARIABLES)
        pairs[name] = field().subs(change, simultaneous=True), turn * field()
    return identical(pairs)


@claim(
    "campbell-waite/jacobians",
    source=f"{SOURCE}, (5), (17) and below (23)",
    about={"J_symmetric": F.JACOBIAN, "J": F.NONSYMMETRIC_JACOBIAN, "eigenvalue": F.EIGENVALUE},
    measure=lambda: field().jacobian(VARIABLES),
)
def jacobians(found: Matrix, J_symmetric: Matrix, J: Matrix, eigenvalue: Expr) -> Outcome:
    """These are the Jacobians of (10) at a symmetric equilibrium and at any other. The lower block of
    the first is that of a single neuron, which has this eigenvalue."""
    single = jacobian()[2:, 2:]
    root = sympy.sqrt(sympy.expand(single.trace() ** 2 - 4 * single.det()))
    return identical(
        {
            "(17)": (jacobian(), J_symmetric),
            "Below (23)": (found, J),
            "Below (5)": ((single.trace() + root) / 2, eigenvalue.expand()),
        }
    )


def _symmetric_sets() -> dict[str, Expr]:
    same, uneven = jacobian(), jacobian(UNEQUAL)
    return {
        "(7) and (18): the symmetric block has trace 0": eliminated(same[2:, 2:].trace()),
        "(20): the other block has trace 0": eliminated(same[:2, :2].trace()),
        "(21): it is singular": eliminated(same[:2, :2].det()),
        "(27): the first, for unequal couplings": eliminated(uneven[2:, 2:].trace()),
        "(28): the second": eliminated(uneven[:2, :2].trace()),
        "(33): one uncoupled neuron of (30)": eliminated(
            own_jacobian()[:2, :2].trace().subs({gamma: 0, c1: c})
        ),
    }


@claim(
    "campbell-waite/symmetric-sets",
    source=f"{SOURCE}, (4), (7), (18), (20), (21), (27), (28) and (33)",
    about={
        "equilibrium": F.EQUILIBRIUM,
        "H_s": F.HOPF,
        "H_b": F.BREAKING_HOPF,
        "P": F.PITCHFORK,
        "H_unequal": F.UNEQUAL_HOPF,
    },
    measure=_symmetric_sets,
)
def symmetric_sets(
    found: dict[str, Expr], equilibrium: Eq, H_s: Eq, H_b: Eq, P: Eq, H_unequal: Eq
) -> Outcome:
    """The symmetric equilibrium x solves (4), and has its Hopf points and its pitchfork on these sets."""
    stated = dict(zip(found, (H_s, H_b, P, H_s, H_unequal, H_s), strict=True))
    cubic = same_set(field()[2].subs(SYMMETRIC), equilibrium, power=1)
    return identical({"(4)": cubic} | {name: same_set(found[name], stated[name]) for name in found})


def _nonsymmetric() -> tuple[Expr, Expr, Expr]:
    """X1², the cubic for X2, and where that has a double root."""
    rates = field().subs(AT_REST)
    (square,) = sympy.solve(sympy.expand(rates[0] / X1), X1**2)
    cubic = rates[2].subs(X1**2, square)
    return square, cubic, eliminated(cubic.diff(X2), cubic, X2)


@claim(
    "campbell-waite/nonsymmetric-sets",
    source=f"{SOURCE}, (15), (16) and (23)",
    about={"square": F.X1_SQUARED, "equilibrium": F.NONSYMMETRIC, "SN_n": F.NONSYMMETRIC_FOLD},
    measure=_nonsymmetric,
)
def nonsymmetric_sets(
    found: tuple[Expr, Expr, Expr], square: Expr, equilibrium: Eq, SN_n: Eq
) -> Outcome:
    """The non-symmetric equilibria have this square of X1 and solve this cubic. They meet in a fold
    on SN_n, where that square is positive."""
    return identical(
        {
            "Y1 and Y2 of (15)": (field().subs(AT_REST)[1::2, :], sympy.zeros(2, 1)),
            "(15)": (found[0], square),
            "(16)": same_set(found[1], equilibrium, power=1),
            "(23)": same_set(found[2], SN_n),
        }
    )


def _double_hopf(J: Matrix, square: Expr) -> Matrix:
    return J.subs(x**2, square).applyfunc(sympy.cancel)


@claim(
    "campbell-waite/22",
    source=f"{SOURCE}, (6), (19) and (22)",
    about={"square": F.BREAKING_SQUARE, "M": F.M, "omega_squared": F.DOUBLE_FREQUENCY**2},
)
def symmetric_hopf(square: Expr, M: Matrix, omega_squared: Expr) -> Outcome:
    """The symmetry-breaking block is M where x has this square. At γ = 0 both blocks are, so the
    eigenvalues ±iω are double and have four eigenvectors."""
    J = _double_hopf(jacobian(), square)
    uncoupled = J.subs(gamma, 0)
    return identical(
        {
            "(19)": (J[:2, :2], M),
            "(6) and (22)": (uncoupled, sympy.diag(M, M)),
            "J² = -ω² I": (uncoupled**2, -omega_squared * sympy.eye(4)),
        }
    )


@claim(
    "campbell-waite/29",
    source=f"{SOURCE}, (29)",
    about={"coupling": F.RESONANCE, "M": F.M, "E": F.E},
)
def resonant_hopf(coupling: Expr, M: Matrix, E: Matrix) -> Outcome:
    """With unequal couplings the two Hopf sets meet at this γ, where the Jacobian has M twice on its
    diagonal and E below. The eigenvalues ±iω are double, and lack an eigenvector unless ε = 0: a
    one-to-one resonance."""
    J = _double_hopf(jacobian(UNEQUAL).subs(gamma, coupling), F.HOPF_SQUARE)
    excess = J**2 + F.DOUBLE_FREQUENCY**2 * sympy.eye(4)
    return identical(
        {
            "(29)": (J, Matrix(sympy.BlockMatrix([[M, sympy.zeros(2)], [E, M]]))),
            "(J² + ω²)² = 0": (excess**2, sympy.zeros(4)),
            "J² + ω² has the entry -c ε, so it is not 0": (excess[2, 1], -c * eps),
        }
    )


@claim(
    "campbell-waite/34",
    source=f"{SOURCE}, (34)",
    about={"gamma": F.GAMMA},
    measure=lambda: sympy.solve(own_coefficients()[3] - own_coefficients()[1] * omega**2, gamma)[0],
)
def coupling_at_hopf(found: Expr, gamma: Expr) -> Outcome:
    """At this γ, the characteristic equation of (30) at iω has no imaginary part."""
    return identical({"(34)": (found, gamma)})


def _candidates() -> tuple[Expr, Expr]:
    """With the γ that cancels the term in λ³: that in λ, and the discriminant of the rest in λ²."""
    _, third, second, first, last = own_coefficients()
    at = {gamma: sympy.solve(third, gamma)[0]}
    return sympy.factor(first.subs(at)), sympy.expand((second**2 - 4 * last).subs(at))


@claim(
    "campbell-waite/no-double-hopf",
    source=f"{SOURCE}, below (35)",
    about={"squares": (1 - b / F.P, 1 - 2 * b / F.Q)},
    measure=_candidates,
)
def no_double_hopf(found: tuple[Expr, Expr], squares: tuple[Expr, Expr]) -> Outcome:
    """For 0 < b < 1 < c1 < c2 the Hopf sets of (30) never meet. The characteristic polynomial is even
    only at these two values of x², and there its roots are not imaginary."""
    linear, discriminant = found
    step = sympy.Symbol("step")
    proof = Proof({b: (0, 1), c1: (1, None), step: (0, None)})
    proof.identity(
        "Where the term in λ³ vanishes, that in λ does so only at the two values",
        linear,
        -b * F.S * F.Q / (2 * F.P) * (x**2 - squares[0]) * (x**2 - squares[1]),
    )
    for square in squares if proof.outcome().verdict == "holds" else ():
        at = sympy.factor(discriminant.subs(x**2, square)).subs(c2, c1 + step)
        proof.positive(f"At x² = {square}, λ² is not real: with c2 = c1 + step, 4 a4 - a2²", -at)
    return proof.outcome()


def hurwitz(polynomial: Expr) -> tuple[Expr, Expr]:
    """What vanishes when a monic quartic in λ has the roots ±iω, and that ω²."""
    _, a1, a2, a3, a4 = sympy.Poly(polynomial, lam).all_coeffs()
    return a1 * a2 * a3 - a3**2 - a1**2 * a4, a3 / a1


def _degrees() -> tuple[int, ...]:
    values = {b: sympy.Rational(2, 5), c: 2}
    square, cubic, _ = (each.subs(values) for each in _nonsymmetric())
    quartic = characteristic(field().jacobian(VARIABLES).subs(values)).subs(X1**2, square)
    reduced = sympy.rem(hurwitz(quartic)[0].expand(), cubic.expand(), X2)
    return tuple(int(sympy.degree(each, gamma)) for each in sympy.Poly(reduced, X2).all_coeffs())


@claim(
    "campbell-waite/nonsymmetric-hopf",
    source=f"{SOURCE}, below (23)",
    about={"degrees": F.HOPF_DEGREES},
    measure=_degrees,
)
def nonsymmetric_hopf(found: tuple[int, ...], degrees: tuple[int, ...]) -> Outcome:
    """At b = 0.4 and c = 2, the condition for H_n reduces by (16) to a quadratic in X2, whose
    coefficients have these degrees in γ."""
    if found != degrees:
        return refuted("exact", {"degrees": found})
    return holds("exact", "from the Hurwitz determinant of the Jacobian")


CLAIMS = [
    equations,
    jacobians,
    symmetric_sets,
    nonsymmetric_sets,
    symmetric_hopf,
    nonsymmetric_hopf,
    resonant_hopf,
    coupling_at_hopf,
    no_double_hopf,
]
