"""What sympy derives from the catalog's equations, with none of the paper's closed forms."""

from collections.abc import Callable
from functools import cache

import sympy
from sympy import Eq, Expr, Matrix

import maps1d as m
from theory.campbell_waite.formulas import X1, X2, Y1, Y2, a, b, lam, x

Model = Callable[[], m.Flow]

x1, y1, x2, y2 = sympy.symbols("x1 y1 x2 y2")
VARIABLES = X1, Y1, X2, Y2
SYMMETRIC = {X1: 0, Y1: 0, X2: x, Y2: (a - x) / b}  # (13)
AT_REST = {Y1: -X1 / b, Y2: (a - X2) / b}  # (15)


@cache
def field(model: Model = m.catalog.fhn_identical) -> Matrix:
    """The equations in the variables of (9)."""
    rates = Matrix(list(model().equations.values())).subs(
        {x1: X2 + X1, y1: Y2 + Y1, x2: X2 - X1, y2: Y2 - Y1}
    )
    return Matrix.vstack(rates[:2, :] - rates[2:, :], rates[:2, :] + rates[2:, :]).expand() / 2


@cache
def jacobian(model: Model = m.catalog.fhn_identical) -> Matrix:
    """The Jacobian at the symmetric equilibrium, in the variables of (9)."""
    return field(model).jacobian(VARIABLES).subs(SYMMETRIC)


@cache
def own_jacobian() -> Matrix:
    """That of (30), in its own variables."""
    rates = Matrix(list(m.catalog.fhn_nonidentical().equations.values()))
    return rates.jacobian([x1, y1, x2, y2]).subs({x1: x, x2: x})


def characteristic(matrix: Matrix) -> Expr:
    """The characteristic polynomial, in λ."""
    return (lam * sympy.eye(matrix.rows) - matrix).det(method="berkowitz").expand()


@cache
def own_coefficients() -> list[Expr]:
    """Those of the characteristic polynomial of (30), from λ⁴ down."""
    return list(sympy.Poly(characteristic(own_jacobian()), lam).all_coeffs())


def eliminated(condition: Expr, cubic: Expr = None, variable: Expr = x) -> Expr:
    """A condition on an equilibrium, by default the symmetric one, as one on the parameters."""
    cubic = field()[2].subs(SYMMETRIC) if cubic is None else cubic
    sides = (sympy.numer(sympy.together(each)) for each in (cubic, condition))
    return sympy.resultant(*sides, variable)


def same_set(found: Expr, stated: Eq, *, power: int = 2) -> tuple[Expr, Expr]:
    """Two equations of this power in a, each times the other's leading coefficient."""
    side = stated.lhs - stated.rhs
    return found * side.diff(a, power), side * found.diff(a, power)
