"""From what is typed to a map and its parameter axes."""

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from maps1d import catalog
from maps1d.cli._command import Arguments, count, option
from maps1d.core._errors import InputError, quoted, unknown
from maps1d.core._map import Map
from maps1d.core._parser import NAME
from maps1d.sweeps._grid import linspace

_WHAT = "a catalog name, a formula in x, or branches like 'x < 0: 2*x; x >= 0: x - 1'"
SETTINGS = (
    option(
        "-p",
        "--param",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="set a parameter, exactly",
    ),
    option("--domain", metavar="A:B", help="the domain of a formula"),
)
SYSTEM = (option("system", help=_WHAT), *SETTINGS)
SYSTEM_OR_BIMODAL = (
    option("system", nargs="?", default="bimodal", help=f"{_WHAT} (default: bimodal)"),
    *SETTINGS,
)
VARY = option(
    "--vary", action="append", default=[], metavar="NAME=START:STOP:COUNT", help="an axis of values"
)
RANGE = option(
    "--vary", required=True, metavar="NAME=START:STOP", help="the parameter and its range"
)


def entries() -> dict[str, Callable[..., Any]]:
    """The catalog, by the names that commands take."""
    return {name.replace("_", "-"): getattr(catalog, name) for name in catalog.__all__}


def assignments(texts: Iterable[str], example: str) -> dict[str, str]:
    """`name=value` pairs."""
    found: dict[str, str] = {}
    for text in texts:
        key, sign, value = (part.strip() for part in text.partition("="))
        if not (key and sign and value):
            raise InputError(f"cannot read {quoted(text)}; write it like {example}")
        if key in found:
            raise InputError(f"{quoted(key)} is given twice; give it once")
        found[key] = value
    return found


def ends(text: str, what: str) -> tuple[str, str]:
    """`a:b`."""
    parts = text.replace(",", ":").split(":") if ":" not in text else text.split(":")
    if len(parts) != 2:
        raise InputError(f"cannot read {what} {quoted(text)}; write it like 0:1")
    return parts[0].strip(), parts[1].strip()


def parameter_range(text: str) -> tuple[str, tuple[str, str]]:
    """`name=a:b`. A count after them is not needed, and is ignored."""
    ((name, values),) = assignments([text], "r=3:4").items()
    return name, ends(":".join(values.split(":")[:2]), "the range")


def axes(texts: Iterable[str], default_count: int) -> dict[str, Sequence[Fraction]]:
    """Each `name=start:stop:count`, as exact values."""
    found = {}
    for name, text in assignments(texts, "r=3:4:1000").items():
        parts = text.split(":")
        try:
            start, stop, size = (
                (*parts[:2], count(parts[2])) if len(parts) == 3 else (*parts, default_count)
            )
        except ValueError:
            raise InputError(
                f"cannot read the axis {quoted(text)}; write it like {name}=0:1:1000"
            ) from None
        found[name] = linspace(start, stop, size)  # type: ignore[arg-type]
    return found


def middles(grid: Mapping[str, Sequence[Any]]) -> dict[str, Any]:
    """A value from each axis."""
    return {name: values[len(values) // 2] for name, values in grid.items()}


def system(args: Arguments, fallback: Mapping[str, Any] | None = None) -> Any:
    """The system that the user named. A formula takes values that `-p` lacks from `fallback`."""
    text, values = args.system.strip(), assignments(args.param, "r=3.83")
    build = entries().get(text.lower().replace("_", "-"))
    if build:
        if args.domain:
            raise InputError(f"{text} has its own domain; leave out --domain, or type its formula")
        known = inspect.signature(build).parameters
        for key in values:
            if key not in known:
                raise unknown("parameter", key, known)
        return build(**values)
    params = {key: value for key, value in (fallback or {}).items() if key != "x0"} | values
    words = text.replace("-", "_")
    if NAME.fullmatch(words) and not {"x", *params}.intersection(text.split("-")):
        raise unknown("map", text, entries())
    domain: Any = args.domain and [
        None if "inf" in end or not end else end for end in ends(args.domain, "the domain")
    ]
    definition: Any = text
    if ":" in text:
        parts = [part.partition(":") for part in text.split(";") if part.strip()]
        definition = {condition.strip(): formula for condition, _, formula in parts}
        if len(definition) < len(parts):
            raise InputError("two branches have the same condition; give each interval once")
    f = Map(definition, domain=domain or None, params=params)
    for key in values:
        if key not in NAME.findall(f"{text} {args.domain or ''}"):
            raise InputError(f"the formula does not use {quoted(key)}; check its spelling")
    return f
