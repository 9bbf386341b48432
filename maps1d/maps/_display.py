"""How a map shows in a notebook."""

from collections.abc import Callable, Sequence

import numpy as np

from maps1d.core._markup import ROWS, html_table, tex_lines, tex_text
from maps1d.core._types import Floats
from maps1d.formulas._parameters import Parameters
from maps1d.formulas._tex import Typesetter, cases, relation
from maps1d.maps._branches import MapBranch


def map_tex(variable: str, branches: Sequence[MapBranch], params: Parameters) -> str:
    """Each branch's formula with its interval, and under them the parameters' values."""
    tex = Typesetter([variable, *params])
    x = tex.name(variable)

    def row(branch: MapBranch) -> tuple[str, str]:
        lower, upper = branch.lower, branch.upper
        words = [tex(lower.at), relation(lower.included), x] if lower else [x]
        words += [relation(upper.included), tex(upper.at)] if upper else []
        return tex(branch.formula), " ".join(words) if lower or upper else ""

    if len(branches) == 1:
        body = r",\qquad ".join(filter(None, row(branches[0])))
    elif len(branches) <= ROWS:
        body = cases([row(each) for each in branches])
    else:
        gap = r"\vdots", tex_text(f"{len(branches) - ROWS + 1:,} more branches")
        body = cases([*map(row, branches[: ROWS - 2]), gap, row(branches[-1])])
    return tex_lines([rf"{x} \mapsto {body}", *tex.values(params)])


def samples_html(
    title: str, variable: str, bounds: tuple[float, float], f: Callable[[Floats], Floats]
) -> str:
    """A map that has no formula, by its values at a few points."""
    xs = np.linspace(*bounds, 9)
    rows = [(f"{x:.6g}", f"{y:.6g}") for x, y in zip(xs, f(xs), strict=True)]
    return html_table(title, (variable, f"next {variable}"), rows)
