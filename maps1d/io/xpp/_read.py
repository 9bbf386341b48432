"""Read XPPAUT's .ode files."""

import contextlib
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from maps1d.core._errors import InputError, LimitError, Maps1dError, quoted
from maps1d.flows.model._flow import Flow
from maps1d.formulas._formula import Formula, fold, name
from maps1d.formulas._inputs import as_float
from maps1d.formulas._parameters import Parameters
from maps1d.formulas._parser import parse
from maps1d.io._text import read_lines
from maps1d.io.xpp._formulas import Functions
from maps1d.io.xpp._lines import statements, with_index
from maps1d.maps._map import Map

MAX_BYTES = 2**20
_MAX_WRITTEN_OUT = 10**6

_NAME = r"[^\W\d]\w*"
_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)(e[-+]?[0-9]+)?")
_RATE = re.compile(rf"({_NAME})'|d({_NAME})/dt|({_NAME})\(t\+1\)")
_CALL = re.compile(rf"({_NAME})\(([^()]*)\)")
_KEYWORD = re.compile(r"(#?[a-z]+)\s+(?![\s=('/])(.*)")
_INTEGRAL = re.compile(r"\bint\s*[{[]")
_UNSUPPORTED = {
    "w": "wiener (noise)",
    "g": "global (resets)",
    "t": "table (tables)",
    "m": "markov (random states)",
    "v": "volterra (integral equations)",
    "e": "export (compiled code)",
    "sp": "special (networks)",
    "so": "solve (algebraic equations)",
    "op": "option (option files)",
    "#i": "#include",
}
"""By the letters from which XPPAUT knows each keyword."""
_KEPT_OPTIONS = {"total": "total", "dt": "dt", "t0": "t0", "trans": "trans", "transient": "trans"}


class _Model:
    """What a file declares."""

    def __init__(self) -> None:
        self.functions = Functions()
        self.lines: dict[str, int] = {}
        self.values: dict[str, dict[str, Any]] = {"p": {}, "i": {}}
        self.texts: dict[str, dict[str, tuple[int, str]]] = {
            k: {} for k in ("rate", "!", "fixed", "aux")
        }
        self.options: dict[str, Any] = {"total": 20, "dt": "0.05"}  # XPPAUT's defaults
        self.discrete = False

    def declare(self, key: str, line: int) -> str:
        if not re.fullmatch(_NAME, key):
            raise InputError(f"cannot read {quoted(key)} as a name")
        if key in self.lines or key in ("t", "pi"):
            raise InputError(f"{key} is already defined; rename it")
        self.lines[key] = line
        return key

    def read(self, line: int, text: str) -> None:
        keyword = _KEYWORD.fullmatch(text)
        if text.startswith("@"):
            self.read_options(text[1:])
        elif keyword and keyword[1] != "int":
            self.read_declaration(line, keyword[1], keyword[2])
        elif re.fullmatch(r"[0-9]+", text):
            raise InputError("the old numbered format is not supported; write equations as x'=...")
        else:
            self.read_equation(line, text)

    def read_options(self, text: str) -> None:
        for key, value in _pairs(text):
            if key.startswith("meth") and value.startswith("v"):
                raise InputError("meth=volterra (integral equations) is not supported")
            if key == "fold":
                raise InputError("fold (variables on a torus) is not supported; remove that option")
            if key.startswith("meth"):
                self.discrete |= value.startswith("d")
            if key in _KEPT_OPTIONS:
                self.options[_KEPT_OPTIONS[key]] = _number(key, value)

    def read_declaration(self, line: int, keyword: str, rest: str) -> None:
        if feature := _UNSUPPORTED.get(keyword[0]) or _UNSUPPORTED.get(keyword[:2]):
            raise InputError(f"{feature} is not supported; remove the line, or model it otherwise")
        if keyword[0] in "pni":
            for key, value in _pairs(rest):
                if keyword[0] == "i":
                    self.lines.setdefault(f"{key}(0)", line)
                table = self.values["i" if keyword[0] == "i" else "p"]
                table[key if keyword[0] == "i" else self.declare(key, line)] = _number(
                    key, value or "0"
                )
        elif keyword[0] == "a":
            key, _, formula = rest.partition("=")
            self.texts["aux"][re.sub(r"\W|^(?=\d)", "_", key.strip())] = line, formula
        elif (
            keyword[0] != "b" and keyword != "only"
        ):  # Boundary conditions and output lists do no harm.
            raise InputError(f"{quoted(keyword)} is not a keyword; start a comment with #")

    def read_equation(self, line: int, text: str) -> None:
        left, sign, formula = text.partition("=")
        left = "".join(left.split())
        rate, call = _RATE.fullmatch(left), _CALL.fullmatch(left)
        if not sign:
            raise InputError(f"cannot read {quoted(text)}; start a comment with #")
        if left == "0":
            raise InputError("0= (algebraic equations) is not supported")
        if _INTEGRAL.search(formula):
            raise InputError("int (integral equations) is not supported")
        formula = formula.partition("#")[0]
        if rate:
            self.discrete |= rate[3] is not None
            self.texts["rate"][self.declare(rate[1] or rate[2] or rate[3], line)] = line, formula
        elif call and call[2] == "0":
            self.lines.setdefault(left, line)
            self.values["i"][call[1]] = formula.strip()
        elif call:
            self.functions.texts[self.declare(call[1], line)] = call[2].split(","), formula
        else:
            self.texts["!" if left.startswith("!") else "fixed"][
                self.declare(left.removeprefix("!"), line)
            ] = line, formula


def _pairs(text: str) -> Iterator[tuple[str, str]]:
    """Assignments separated by commas or spaces."""
    tidy = "=".join(part.strip() for part in text.partition("#")[0].split("="))
    for item in tidy.replace(",", " ").split():
        key, _, value = item.partition("=")
        yield key, value


def _number(key: str, text: str) -> Formula:
    if len(text) > 400 or not _NUMBER.fullmatch(text):
        raise InputError(
            f"the value {quoted(text)} of {key} is not a plain number, and XPPAUT would drop all but "
            "its leading digits; write a number, or derive a parameter with !name=formula"
        )
    as_float(text, key)
    return parse(text)


@contextlib.contextmanager
def _at(line: int) -> Iterator[None]:
    try:
        yield
    except Maps1dError as error:
        raise type(error)(f"line {line}: {error}") from None


def _built(model: _Model) -> Flow | Map:
    params, rates = model.values["p"], model.texts["rate"]
    if not rates:
        raise InputError("there is no equation; write one as x'=... or dx/dt=...")
    for key in model.values["i"].keys() - rates.keys():
        raise InputError(
            f"line {model.lines[key + '(0)']}: {quoted(key)} has an initial value but no equation"
        )
    for key in model.functions.texts:
        with _at(model.lines[key]):
            model.functions.call(key)
    known = {key: name(key) for key in params}
    formulas: dict[str, dict[str, Formula]] = {kind: {} for kind in model.texts}
    for kind in ("!", "fixed", "rate", "aux"):
        for key, (line, text) in model.texts[kind].items():
            with _at(line):
                formula = model.functions.parse(text)
                for other in sorted(formula.names - known.keys())[:1]:
                    late = (
                        "is used before it is defined; move it up"
                        if other in model.lines
                        else "is not defined"
                    )
                    raise InputError(f"{quoted(other)} {late}")
                formulas[kind][key] = model.functions.expanded(formula, known)
            if kind in ("!", "fixed"):
                known[key] = formulas[kind][key]
        known |= {key: name(key) for key in (*rates, "t")}
    for key, formula in formulas["rate"].items():
        model.functions.expanded(formula, {})
        if fold(formula, lambda _, sizes: min(1 + sum(sizes), 10**9)) > _MAX_WRITTEN_OUT:
            raise LimitError(
                f"line {model.lines[key]}: written out, the formula is too large; simplify it"
            )
    for key, value in model.values[
        "i"
    ].items():  # Checked late: a delay's history is refused as a delay.
        with _at(model.lines[f"{key}(0)"]):
            model.values["i"][key] = (
                _number(f"{key}(0)", value) if isinstance(value, str) else value
            )
    system: Flow | Map
    if model.discrete:
        (key, formula), *others = formulas["rate"].items()
        if others or "t" in formula.names:
            cause = "more than one variable" if others else "t in it"
            raise InputError(
                f"line {model.lines[key]}: a discrete map with {cause} is not supported"
            )
        system = Map(formula, params=params, variable=key)
        model.options["x0"] = model.values["i"].get(key, 0)
    else:
        shown = {
            k + "_aux" * (k in rates or k in params or k == "t"): v
            for k, v in formulas["aux"].items()
        }
        aux = formulas["!"] | formulas["fixed"] | shown
        system = Flow(formulas["rate"], params=params, initial=model.values["i"], aux=aux)
    vars(system)["options"] = Parameters(model.options)
    return system


def read_ode(path: str | os.PathLike[str]) -> Any:
    """The `Flow` of an XPPAUT file, or the `Map` of a discrete one with one variable.

    Names become lower case. Operators and functions mean what they do in XPPAUT. The options total,
    dt, t0 and trans are kept in `.options`, with x0 for a map; the choice of method is not, since
    the equations are solved accurately. What is not supported is refused, with its line.
    """
    lines, model = read_lines(path, MAX_BYTES), _Model()
    try:
        for line, text, j in statements(lines):
            with _at(line):
                plain = not _INTEGRAL.search(text)
                model.read(line, with_index(text, j) if plain else text)
        return _built(model)
    except Maps1dError as error:
        raise type(error)(f"{Path(path).name}: {error}") from None
