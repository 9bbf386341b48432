"""Write api.md from the signatures and docstrings of the public names."""

import dataclasses
import inspect
import re
from pathlib import Path

import maps1d as m

BUILT_BY_USERS = ("Map", "Flow", "Section", "Recording", "SlowFast", "Window", "Proof", "Claim")


def signature(function):
    """The call shape, without annotations."""
    shape = inspect.signature(function)
    kept = [p.replace(annotation=p.empty) for p in shape.parameters.values() if p.name != "self"]
    return str(shape.replace(parameters=kept, return_annotation=shape.empty))


def prose(thing):
    """A docstring as Markdown, without its examples."""
    text = inspect.cleandoc(thing.__doc__ or "").partition(">>>")[0].strip()
    text = re.sub(r"^(Args|Attributes):$", "", text, flags=re.M)
    text = re.sub(r"\n {8}(?=\S)", "\n  ", text)
    return re.sub(r"\n{3,}", "\n\n", re.sub(r"^    (\w+): ", r"- `\1`: ", text, flags=re.M))


def members(kind):
    """A class's fields, and then its methods and properties, one to a line."""
    if dataclasses.is_dataclass(kind):
        fields = [f"`{field.name}`" for field in dataclasses.fields(kind) if field.name[0] != "_"]
        yield f"Fields: {', '.join(fields)}.\n"
    for name, member in vars(kind).items():
        function = getattr(kind, name, None)
        if name[0] != "_" and inspect.isroutine(member) | isinstance(member, property):
            shape = signature(function) if callable(function) else ""
            yield f"- `.{name}{shape}`: {' '.join(prose(function).split())}"


def entry(name, thing):
    called = inspect.isfunction(thing) or name in BUILT_BY_USERS
    parts = [f"### {name}", f"`{name}{signature(thing)}`" if called else "", prose(thing)]
    return "\n\n".join(
        filter(None, [*parts, "\n".join(members(thing)).strip() if inspect.isclass(thing) else ""])
    )


def page():
    parts = ["# API reference", "`maps1d COMMAND --help` lists each command's options."]
    for module in (m, m.catalog, m.plot, m.claims, m.strategies):
        things = {name: getattr(module, name) for name in module.__all__}
        parts.append(f"## {module.__name__}")
        for wanted in (inspect.isfunction, inspect.isclass):
            parts += [entry(name, thing) for name, thing in sorted(things.items()) if wanted(thing)]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    Path(__file__).with_suffix(".md").write_text(page(), encoding="utf-8")
