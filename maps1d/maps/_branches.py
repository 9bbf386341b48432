"""Branches: formulas on intervals that tile a domain, with an owner for every border."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple

from maps1d.core._errors import InputError, LimitError, quoted
from maps1d.formulas._formula import Formula, apply, name, substitute
from maps1d.formulas._inputs import as_formula, as_pair, is_sympy
from maps1d.formulas._parameters import Parameters
from maps1d.formulas._parser import parse_condition

MAX_BRANCHES = 1000
MANY_BRANCHES = 16
"""Past this many, code finds the branch of a point, and no longer works out all of them."""


class End(NamedTuple):
    """One end of a branch, as a formula in the parameters."""

    at: Formula
    included: bool


@dataclass(frozen=True)
class MapBranch:
    """A formula on an interval. An end of None is infinite."""

    formula: Formula
    lower: End | None = None
    upper: End | None = None

    def condition(self, variable: str) -> str:
        """The interval as text, such as `0 <= x < 1/2`."""
        text = variable
        if self.lower:
            text = f"{self.lower.at} {'<=' if self.lower.included else '<'} {text}"
        if self.upper:
            text = f"{text} {'<=' if self.upper.included else '<'} {self.upper.at}"
        return text


def read_branches(table: Mapping[str, Any], variable: str, params: Parameters) -> list[MapBranch]:
    """The branches of `{condition: formula}`, from left to right, with no gap or overlap."""
    if not table:
        raise InputError("a map needs at least one branch, such as {'x < 0': '2*x', ...}")
    if len(table) > MAX_BRANCHES:
        raise LimitError(f"the map has {len(table):,} branches; use at most {MAX_BRANCHES:,}")
    branches, rest = [], None
    for condition, definition in table.items():
        formula = as_formula(definition, "a branch", [variable, *params])
        if condition in ("else", "otherwise"):
            rest = formula
        else:
            branches.append(MapBranch(formula, *_interval(condition, variable, params)))
    branches = _in_order(branches, params)
    if rest is not None:
        branches = _filled(branches, rest)
    for left, right in pairwise(branches):
        _check_border(left, right, variable, params)
    return branches


def _interval(condition: Any, variable: str, params: Parameters) -> tuple[End | None, End | None]:
    if not isinstance(condition, str) and not is_sympy(condition):
        raise InputError(f"a branch's condition must be text like 'x < 0', not {quoted(condition)}")
    x, found = name(variable), {}
    for left, relation, right in parse_condition(str(condition), [variable, *params]):
        border = right if left is x else left
        side = "upper" if relation.startswith("<") == (left is x) else "lower"
        plain = x in (left, right) and variable not in border.names
        if not plain or relation[0] not in "<>" or side in found:
            raise InputError(
                f"the condition {quoted(condition)} is not an interval; "
                f"write it like '{variable} < a' or 'a <= {variable} < b'"
            )
        found[side] = End(as_formula(border, "a border", params), relation.endswith("="))
    return found.get("lower"), found.get("upper")


def _position(end: End | None, params: Parameters, infinity: float) -> float:
    return float(substitute(end.at, params.formulas)) if end else infinity


def _in_order(branches: list[MapBranch], params: Parameters) -> list[MapBranch]:
    """Chain the branches by their shared borders or, failing that, sort them by position."""
    following = {branch.lower and branch.lower.at: branch for branch in branches}
    uppers = {branch.upper.at for branch in branches if branch.upper}
    chain = [branch for branch in branches if not branch.lower or branch.lower.at not in uppers]
    if len(chain) == 1:
        while len(chain) < len(branches) and (end := chain[-1].upper) and end.at in following:
            chain.append(following[end.at])
        if len(set(chain)) == len(branches):
            return chain
    return sorted(
        branches,
        key=lambda b: (_position(b.lower, params, -math.inf), _position(b.upper, params, math.inf)),
    )


def _filled(branches: list[MapBranch], formula: Formula) -> list[MapBranch]:
    """The branches, with `formula` wherever they leave room."""
    filled: list[MapBranch] = []
    free = None  # where the room begins
    for branch in branches:
        until = branch.lower and End(branch.lower.at, not branch.lower.included)
        if until and (not free or free.at is not until.at or (free.included and until.included)):
            filled.append(MapBranch(formula, free, until))
        filled.append(branch)
        free = branch.upper and End(branch.upper.at, not branch.upper.included)
    return [*filled, MapBranch(formula, free)] if free or not branches else filled


def _check_border(left: MapBranch, right: MapBranch, variable: str, params: Parameters) -> None:
    both = (
        f"the branches {quoted(left.condition(variable))} and {quoted(right.condition(variable))}"
    )
    end, start = left.upper, right.lower
    if end and start and same_border(end.at, start.at):
        if end.included == start.included:
            problem = "overlap" if end.included else "leave a gap"
            raise InputError(
                f"{both} {problem} at {variable} = {end.at}; include the border in exactly one, "
                "with <= or >="
            )
        return
    room = _position(start, params, -math.inf) - _position(end, params, math.inf)
    problem = "leave a gap" if room > 0 else "overlap" if room < 0 else "meet only by coincidence"
    raise InputError(f"{both} {problem}; end one at the border where the next begins")


def same_border(a: Formula, b: Formula) -> bool:
    """Whether two borders are equal at all parameters."""
    if a is b or a.op == b.op == "number":
        return a is b
    from maps1d.formulas._symbolic import proved_rational

    return bool(proved_rational(a - b) == 0)


def restricted(branches: Sequence[MapBranch], domain: Any, params: Parameters) -> list[MapBranch]:
    """The branches with their outer ends set to those of `domain`."""
    result = list(branches)
    for index, side, value in zip(
        (0, -1), ("lower", "upper"), as_pair(domain, "domain"), strict=True
    ):
        if value is None or (isinstance(value, float) and value == (-math.inf, math.inf)[index]):
            continue
        end = End(as_formula(value, "the domain", params), True)
        present = getattr(result[index], side)
        if present is None:
            change: dict[str, Any] = {side: end}
            result[index] = replace(result[index], **change)
        elif not same_border(present.at, end.at):
            raise InputError(
                f"the branches end at {present.at} but the domain at {end.at}; make them agree"
            )
    first, last = result[0], result[-1]  # An `else` branch may have been squeezed to nothing.
    if len(result) > 1 and _is_void(first):
        result.pop(0)
    if len(result) > 1 and _is_void(last):
        result.pop()
    return result


def _is_void(branch: MapBranch) -> bool:
    a, b = branch.lower, branch.upper
    return bool(a and b and a.at is b.at and not (a.included and b.included))


def joined(branches: Sequence[MapBranch], variable: str) -> Formula:
    """One formula for all the branches, which finds the right one by bisection."""
    if len(branches) == 1:
        return branches[0].formula
    half = len(branches) // 2
    border = branches[half - 1].upper
    assert border is not None
    sides = joined(branches[:half], variable), joined(branches[half:], variable)
    return apply("ifle" if border.included else "iflt", name(variable), border.at, *sides)
