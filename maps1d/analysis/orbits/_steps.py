"""The source of the step functions that the kernels call."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from maps1d.analysis.orbits._kernel_loops import LANES, SIZE
from maps1d.formulas._calculus import derivative
from maps1d.formulas._codegen import compilable, generate, hoisted
from maps1d.formulas._formula import ZERO, Formula, name, number, postorder, replace_all
from maps1d.maps._branches import MANY_BRANCHES, MapBranch, joined


class Steps(NamedTuple):
    """Source, the coefficients that it reads from the rows after SIZE, and the black boxes it calls."""

    source: str
    coefficients: list[Formula]
    data: dict[str, object]


@lru_cache(maxsize=256)
def step_functions(branches: tuple[MapBranch, ...], variable: str, observed: Formula) -> Steps:
    """`lane_step`, `step` and `slope_step`. Of many branches, only the slope can be observed."""
    if len(branches) > MANY_BRANCHES and not any("call" in b.formula.ops for b in branches):
        return _by_table(branches, variable)
    whole = joined(branches, variable)
    lean, parts = hoisted([whole, observed, derivative(whole, variable)], [variable])
    loads = [f"a{i + 1} = w[{SIZE + (i + 1) * LANES} + j]" for i in range(len(parts))]
    bodies = []
    data: dict[str, object] = {}
    for k, pair in enumerate((lean[:2], lean[::2])):
        program = generate(pair, [variable, *parts])
        body = compilable(program, loads, [f"return {', '.join(program.results)}"])
        bodies.append(re.sub(r"\bk(\d+)\b", rf"k\1_{k}", body))
        data |= {f"{key}_{k}": value for key, value in program.data.items()}
    return Steps(_functions(*bodies), list(parts.values()), data)


def _functions(observing: str, with_slope: str) -> str:
    kinds = (
        ("lane_step", "lane_", observing),
        ("step", "any_", observing),
        ("slope_step", "lane_", with_slope),
    )
    return "".join(
        f"def {function}(a0, w, j):\n" + re.sub(r"\b(sin|cos)\(", prefix + r"\1(", body)
        for function, prefix, body in kinds
    )


def _by_table(branches: Sequence[MapBranch], variable: str) -> Steps:
    """Find the branch by bisection. Branches that differ only in their constants share their code.

    Each branch has a record of rows: its upper border, whether it owns that, its shape, its constants.
    """
    shapes: dict[tuple[Formula, ...], int] = {}
    records = []
    for branch in branches:
        pair = branch.formula, derivative(branch.formula, variable)
        nodes = [node for node in postorder(pair) if variable in node.names]
        powers = {
            node.args[1] for node in nodes if node.op == "pow" and node.args[1].op == "number"
        }
        operands = [arg for node in nodes for arg in node.args if arg not in powers]
        constants = list(
            dict.fromkeys(
                each
                for each in [*operands, *pair]
                if variable not in each.names and each not in powers
            )
        )
        shape = tuple(replace_all(pair, {each: name(f"#{i}") for i, each in enumerate(constants)}))
        border = (branch.upper.at, number(branch.upper.included)) if branch.upper else (ZERO, ZERO)
        records.append([*border, number(shapes.setdefault(shape, len(shapes))), *constants])
    width = max(map(len, records))
    lines = [
        f"low, high = 0, {len(branches) - 1}",
        "while low < high:",
        "    middle = (low + high) // 2",
        f"    at = {SIZE + LANES} + middle * {width * LANES} + j",
        f"    left = a0 < w[at] or (a0 == w[at] and w[at + {LANES}] > 0)",
        "    low, high = (low, middle) if left else (middle + 1, high)",
        f"at = {SIZE + LANES} + low * {width * LANES} + j",
        *(f"a{i + 1} = w[at + {(3 + i) * LANES}]" for i in range(width - 3)),
    ]
    body = "".join(f"    {line}\n" for line in lines)
    for shape, k in shapes.items():
        program = generate(shape, [variable, *(f"#{i}" for i in range(width - 3))])
        case = compilable(program, [], [f"return {' + 0 * a0, '.join(program.results)}"])
        body += f"    if w[at + {2 * LANES}] == {k}:\n" + re.sub(r"(?m)^ ", "     ", case)
    body += "    return np.nan, np.nan\n"
    table = [each for record in records for each in [*record, *[ZERO] * (width - len(record))]]
    return Steps(_functions(body, body), table, {})
