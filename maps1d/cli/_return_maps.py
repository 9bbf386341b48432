"""The command that reduces a flow or a recording to a map."""

import numpy as np

import maps1d as m
from maps1d.bridge._return_map import described
from maps1d.cli._command import PLOT, Answer, Arguments, command, given, option
from maps1d.cli._flows import SOURCE, as_flow, flow_or_data
from maps1d.cli._sweeps import FILES
from maps1d.cli._systems import ends
from maps1d.core._errors import InputError


def _of_flow(flow: m.Flow, args: Arguments) -> m.ReturnMap:
    if sum(map(bool, (args.section, args.maxima, args.minima))) > 1:
        raise InputError("give only one of --section, --maxima and --minima")
    extrema = args.maxima or args.minima
    section = m.Section(args.section, args.direction) if args.section else None
    if extrema:
        section = (m.Section.maxima if args.maxima else m.Section.minima)(extrema)
    domain = ends(args.domain, "the domain") if args.domain else None
    coordinate = args.coordinate or (extrema if domain else None)
    return m.return_map(flow, section, coordinate, domain=domain)


@command(
    "return-map",
    *SOURCE,
    option("--section", metavar="FORMULA", help="the surface, such as 'v + 3' or 'v = -3'"),
    option(
        "--direction", type=int, default=1, choices=[-1, 0, 1], help="of the crossing (default: 1)"
    ),
    option("--maxima", metavar="VARIABLE", help="use a variable's maxima as the section"),
    option("--minima", metavar="VARIABLE", help="or its minima (default: a section is chosen)"),
    option(
        "--coordinate",
        help="the variable or formula to map (default: one is chosen); for data, peaks or intervals",
    ),
    PLOT,
    files=FILES,
)
def return_map(args: Arguments) -> Answer:
    """The return map of a flow or of recorded data, with its attractors and their check."""
    source = flow_or_data(args)
    if isinstance(source, m.Recording):
        f = m.return_map(source, **given(args, "coordinate", "transient"))
    elif isinstance(source, m.SampledMap):
        f = source
    else:
        f = _of_flow(as_flow(source, args), args)
    found, xs = (
        m.attractors(f),
        np.union1d(np.linspace(*f.domain, 1001), f._form.table.edges),
    )
    lines = [repr(f)]
    for each in found:
        what = f"period {each.cycle.period}" if each.cycle else each.kind
        what += f" ({each.cycle.word})" if each.cycle and f._form.spell else ""
        lines.append(
            "attractor: {} in [{:.6g}, {:.6g}], exponent {:.3g}".format(
                what, *each.bounds, each.lyapunov.value
            )
        )
    lines += ["no attractor was found: the orbits that were tried leave the domain"] * (not found)
    path = found and (found[0].cycle or m.orbit(f, found[0].bounds[0], 60))
    data = {key: getattr(f, key) for key in ("variable", "domain", "thickness", "error", "jumps")}
    if isinstance(f, m.ReturnMap):
        lines[1:1] = [f"section: {described(f.section)}", f"coordinate: {f.coordinate}"]
        lines.append(f"{'confirmed' if f.confirmed else 'not confirmed'}: {f.note}")
        data |= {key: getattr(f, key) for key in ("section", "coordinate", "confirmed", "note")}
    return Answer(
        "\n".join(lines),
        data | {"attractors": found, "x": xs, "next": f(xs)},
        lambda: [(f.variable, "next"), *zip(xs.tolist(), f(xs).tolist(), strict=True)],
        lambda figure: m.plot.cobweb(f, path or None, ax=figure.subplots()),
        stored=f,
    )
