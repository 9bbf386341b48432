"""How a flow shows in a notebook."""

from collections.abc import Sequence

from maps1d.core._markup import ROWS, tex_lines, tex_text
from maps1d.flows.model._form import TIME, Form, Reset
from maps1d.formulas._formula import Formula, name
from maps1d.formulas._tex import Typesetter

_CROSSES = {1: "rises through", -1: "falls through", 0: "crosses"}


def flow_tex(form: Form, written: Sequence[Formula]) -> str | None:
    """The equations, resets, angles and parameters. A Python function has no equations to show."""
    if all(rate.op == "call" for rate in written):
        return None
    tex = Typesetter([*form.variables, *form.params], TIME)
    rates = zip(form.variables[:ROWS], written, strict=False)
    lines = [rf"\frac{{d{tex.name(key)}}}{{dt}} = {tex(rate)}" for key, rate in rates]
    lines += _more(len(written), "equations")
    lines += [_reset(tex, form, each) for each in form.resets[:ROWS]]
    lines += _more(len(form.resets), "resets")
    lines += [
        f"{tex.name(key)}{tex_text(' is an angle, modulo ')}{tex(turn)}"
        for key, turn in form.angles.items()
        if key in form.variables[:ROWS]
    ]
    return tex_lines([*lines, *tex.values(form.params)])


def _more(count: int, what: str) -> list[str]:
    return [tex_text(f"and {count - ROWS:,} more {what}")] * (count > ROWS)


def _reset(tex: Typesetter, form: Form, reset: Reset) -> str:
    surface = reset.surface
    left, right = map(tex, surface.args) if surface.op == "sub" else (tex(surface), "0")
    when = f"{tex_text('when ')}{left}{tex_text(f' {_CROSSES[reset.direction]} ')}{right}"
    when += "".join(f"{tex_text(' and ')}{tex(margin)} > 0" for margin in reset.margins)
    jumps = [
        rf"{tex.name(key)} \leftarrow {tex(new)}"
        for key, new in zip(form.variables, reset.jump, strict=True)
        if new is not name(key)
    ]
    return when + r"{:}\quad " + r",\quad ".join(jumps)
