"""The command for the window of a cycle."""

from functools import partial
from types import SimpleNamespace

import maps1d as m
from maps1d.cli._command import DIGITS, Answer, Arguments, command, given, option
from maps1d.cli._systems import SYSTEM_OR_BIMODAL, assignments, ends, map_system
from maps1d.core._errors import InputError
from maps1d.core._numbers import in_full
from maps1d.formulas._inputs import Number, is_sympy
from maps1d.formulas._parser import FUNCTIONS, NAME
from maps1d.io._store import save

_KEYWORDS = ("x", "pi", "if", "and", "else", "otherwise")


@command(
    "window",
    *SYSTEM_OR_BIMODAL,
    option("--word", help="the branches visited, such as LLR, 'L^200 R', or 'L^p R' for every p"),
    option("--rotation", help="a rotation number, such as 2/5"),
    option(
        "--parameter",
        metavar="NAME",
        help="the parameter to solve for (default: the offset, or the one without a value)",
    ),
    option(
        "--assume",
        action="append",
        default=[],
        metavar="NAME=A:B",
        help="an open range for a count, for that parameter, or for another, which is then a symbol",
    ),
    DIGITS,
    files=(".json", ".npz"),
)
def window(args: Arguments) -> Answer:
    """The interval of a parameter in which a cycle exists."""
    values = assignments(args.param, "r=1/2")
    assume = {
        key: tuple(None if not end or "inf" in end else end for end in ends(text, "the range"))
        for key, text in assignments(args.assume, "l=0:1").items()
    }
    names = dict.fromkeys(NAME.findall(args.system))
    unset = [key for key in names if key not in (*_KEYWORDS, *FUNCTIONS, *values)]
    free = [key for key in unset if key not in assume] or unset
    name = args.parameter or (free[0] if "x" in names and len(free) == 1 else None)
    symbols = {key: _symbol(key) for key in assume if key in names}
    f = map_system(args, symbols | ({name: 0} if name else {}))
    name = name or next((key for key in ("lam", "omega", "mu", "a") if key in f.params), None)
    if name is None:
        raise InputError("say which parameter to solve for, with --parameter NAME")
    kept = [key for key in assume if key in f.params and key != name]
    if both := set(kept) & set(values):
        raise InputError(f"{min(both)} has both a value and a range; give it one of them")
    f = f.with_params(**{key: _symbol(key) for key in kept})
    result = m.window(f, name, assume=assume, **given(args, "word", "rotation", "digits"))  # type: ignore[arg-type]
    parts = result if isinstance(result, m.WindowUnion) else [result] if result else []
    text = "\nor ".join(_described(part, name, args.digits) for part in parts)
    stored = SimpleNamespace(save=partial(save, result))
    return Answer(text or f"empty: the cycle exists at no {name}", result, stored=stored)


def _symbol(name: str) -> Number:
    import sympy

    return sympy.Symbol(name)


def _described(found: m.Window, name: str, digits: int | None) -> str:
    """The inequality, and then a line for each thing that qualifies it."""
    signs, notes = [], []
    for side, end, included in (
        ("lower", found.lower, found.includes_lower),
        ("upper", found.upper, found.includes_upper),
    ):
        signs.append("<" if is_sympy(included) or not included else "<=")
        if is_sympy(included):
            notes.append(f"the {side} end is included if {included}")
        if is_sympy(end) and not end.free_symbols and not (end.is_Rational or end.is_infinite):
            notes.append(f"the {side} end is about {float(end):.15g}")
    notes += [f"for {', '.join(found.assumptions)}"] if found.assumptions else []
    lower, upper = (in_full(end, digits) for end in (found.lower, found.upper))
    first = f"{lower} {signs[0]} {name} {signs[1]} {upper}  ({found.evidence})"
    return "\n  ".join(filter(None, [first, *notes, found.note]))
