"""Commands about a map's invariants."""

import numpy as np

import maps1d as m
from maps1d.cli._command import PLOT, Answer, Arguments, command, count, given, option, table
from maps1d.cli._systems import SYSTEM, map_system
from maps1d.core._numbers import brief


def described(result: m.Estimate) -> str:
    """An estimate on one line."""
    text = brief(result.value) + (f" +/- {float(result.error):.2g}" if result.error > 0 else "")
    notes = [result.evidence.value] + [result.status.value] * (result.status != "ok")
    notes += [] if result.start is None else [f"from {brief(result.start)}"]
    return f"{text}  ({', '.join(notes)})"


@command("entropy", *SYSTEM)
def entropy(args: Arguments) -> Answer:
    """The topological entropy."""
    result = m.entropy(map_system(args))
    return Answer(described(result), result)


@command("kneading", *SYSTEM, option("--length", type=count, help="how many letters"))
def kneading(args: Arguments) -> Answer:
    """The itineraries of the critical values."""
    result = m.kneading(map_system(args), **given(args, "length"))
    rows = [(f"{x:.9g}", word) for x, word in zip(result.points, result, strict=True)]
    return Answer(
        f"{table([('from', 'itinerary'), *rows])}\n({result.evidence}, {result.status})", result
    )


@command("rotation-interval", *SYSTEM, option("--steps", type=count, help="steps of each orbit"))
def rotation_interval(args: Arguments) -> Answer:
    """The least and greatest rotation numbers of a circle map."""
    lower, upper = m.rotation_interval(map_system(args), **given(args, "steps"))
    return Answer(
        f"from {described(lower)}\nto   {described(upper)}", {"lower": lower, "upper": upper}
    )


@command(
    "density",
    *SYSTEM,
    option("--bins", type=count, help="cells of Ulam's method"),
    PLOT,
    files=(".json", ".csv"),
)
def density(args: Arguments) -> Answer:
    """The invariant density, and the Lyapunov exponent that it gives."""
    result = m.invariant_density(map_system(args), **given(args, "bins"))
    xs = np.linspace(*result.domain, 1025)
    data = {key: getattr(result, key) for key in ("method", "lyapunov", "error", "evidence")}
    return Answer(
        f"method: {result.method}, error about {result.error:.1g}\nexponent: {described(result.lyapunov)}",
        data | {"x": xs, "density": result(xs)},
        lambda: [("x", "density"), *zip(xs.tolist(), result(xs).tolist(), strict=True)],
        lambda figure: m.plot.density(result, ax=figure.subplots()),
    )
