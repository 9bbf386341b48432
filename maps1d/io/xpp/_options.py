"""The `@` options that bear on a result: the kind of system, its angles, and what is written out."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from maps1d.core._errors import quoted
from maps1d.formulas._formula import PI, ZERO, Formula, apply
from maps1d.formulas._parser import parse
from maps1d.io.xpp._model import Model, Text, at
from maps1d.io.xpp._values import STRAY, pairs, value

_KNOWN = re.compile(
    r"njmp|nout|meth|tor_per|fold|total|dt(?!min|max)|t0|trans|poi(map|var|sgn|stop|pln)"
    r"|range(?!over|step|low|high|reset|oldic)"
)
"""XPPAUT knows an option by how it starts."""
_METHODS = "demragvbqsc582y"
_ADAPTIVE = "gqsc582"
"""The first letters of the methods that write every step of dt, whatever nout says."""


@dataclass(frozen=True)
class Options:
    """What the options ask for."""

    run: dict[str, Formula]
    """The numbers for a system's `options`."""
    discrete: bool
    folded: dict[str, int]
    """The variables that are angles, with their lines."""
    turn: Formula
    section_of: Text | None
    """The name that `poivar` gives."""


def _kept(line: int, given: Iterable[tuple[str, str]]) -> dict[str, Text]:
    found = {}
    for key, text in given:
        known, text = _KNOWN.match(key), text.rstrip(STRAY)
        if known and text and (known[0] != "meth" or text[0] in _METHODS):
            option = f"fold {text}" if known[0] == "fold" else known[0].replace("njmp", "nout")
            found[option] = Text(line, text)
    return found


def _written(model: Model) -> dict[str, Text]:
    """The last value of each option, with a warning where XPPAUT ends up with another."""
    ours: dict[str, Text] = {}
    theirs: dict[str, Text] = {}
    for line, text in model.options:
        given = list(pairs(text.strip()[1:].partition("#")[0]))
        ours |= _kept(line, given)
        for key, method in given:
            if key.startswith("meth") and method[:1] not in _METHODS:
                remark = (
                    f"XPPAUT has no method {quoted(method)}, and may iterate the equations as a map"
                )
                model.note("method", line, f"{remark}; maps1d passes over the option")
        if text.startswith("@"):
            words = (word.partition("=") for word in text.replace(",", " ").split()[1:])
            theirs |= _kept(line, ((key, rest.partition("#")[0]) for key, _, rest in words))
    for key in ours | theirs:
        mine, other = (each.get(key, Text(0, "its default")) for each in (ours, theirs))
        if mine.text != other.text:
            model.note(
                f"option {key.split()[0]}",
                max(mine.line, other.line),
                f"for {key}, XPPAUT takes {other.text[:40]} and maps1d {mine.text[:40]}. XPPAUT "
                "needs @ first on its line, a space after it and none around =, and reads past #",
            )
    return ours


def read_options(model: Model) -> Options:
    """The options of a file, over XPPAUT's defaults."""
    given = _written(model)
    method = given.get("meth", Text(0, "r")).text[0]
    run = {"total": parse("20"), "dt": parse("0.05")}
    for key in ("total", "dt", "t0", "trans", "nout", "poisgn", "poistop", "poipln", "range"):
        if key in given:
            with at(given[key].line):
                run[key] = value(model, given[key].line, key, given[key].text)
    for key in ("total", "dt"):
        if run[key].data < 0:
            remark = f"{key} is negative; maps1d runs forwards in time, by its size"
            model.note(key, given[key].line, remark)
            run[key] = apply("abs", run[key])
    if run.pop("range", ZERO) is not ZERO:
        remark = "XPPAUT repeats the run over a range; maps1d runs once, unless asked for a sweep"
        model.note("range", given["range"].line, remark)
    every = int(run.pop("nout", ZERO).data)
    if every > 1 and method not in _ADAPTIVE:
        run["nout"] = ZERO + every
    line, kind = given.get("poimap", Text(0, "off"))
    if kind[0] in "smp":
        run["poimap"] = ZERO + (2 if kind[0] == "m" else 1)
    if kind[0] == "p":
        remark = f"for poimap={quoted(kind)} XPPAUT writes the time between crossings"
        model.note("poimap", line, f"{remark}; maps1d gives the time of each")
    folded = {text: line for key, (line, text) in given.items() if key.startswith("fold")}
    return Options(
        run, model.is_map or method == "d", folded, _turn(model, given), given.get("poivar")
    )


def _turn(model: Model, given: dict[str, Text]) -> Formula:
    """The length of the circle. Digits of pi or 2 pi stand for that number."""
    if "tor_per" not in given:
        return 2 * PI
    line, text = given["tor_per"]
    with at(line):
        turn = value(model, line, "tor_per", text)
    for exact in (PI, 2 * PI):
        gap = abs(float(turn) / float(exact) - 1)
        if 1e-6 < gap < 1e-3:
            remark = f"XPPAUT folds at {float(turn)}, and maps1d at {exact}"
            model.note("tor_per", line, remark)
        if gap < 1e-3:
            return exact
    return turn
