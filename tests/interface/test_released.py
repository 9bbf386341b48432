"""A program written against the last release keeps working: the interface may only grow."""

import json
import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest

surface = SimpleNamespace(**runpy.run_path(str(Path(__file__).with_name("surface.py"))))
RELEASED = json.loads(surface.RELEASED.read_text())


def test_nothing_is_lost_from_the_library_the_commands_or_the_claims():
    parts = surface.library(), surface.commands(), surface.claims()
    assert [problem for part in parts for problem in surface.breaks(RELEASED, part)] == []
    for section, topics in RELEASED.items():
        covered = {topic for part in parts for topic in part.get(section, ())}
        assert set(topics) - covered - set(surface.COMMAND_LINES) == set()


@pytest.mark.parametrize("line", surface.COMMAND_LINES)
def test_a_command_keeps_its_keys_and_columns(line):
    assert surface.breaks(RELEASED, surface.output(line)) == []


@pytest.mark.parametrize(
    ("now", "broken"),
    [
        (lambda f, n, *, steps=5: 0, False),
        (lambda f, n=1, more=2, *, steps=5, extra=None, **rest: 0, False),
        (lambda f, n, steps=5: 0, False),
        (lambda f, n: 0, True),
        (lambda f, n, *, steps=5, extra: 0, True),
        (lambda f, n, *, steps: 0, True),
        (lambda f, n, *, steps=6: 0, True),
        (lambda n, f, *, steps=5: 0, True),
        (lambda f, *, n, steps=5: 0, True),
        (lambda f, n, /, *, steps=5: 0, True),
    ],
)
def test_the_pin_passes_additions_and_fails_the_rest(now, broken):
    was = surface.parameters(lambda f, n, *, steps=5: 0)
    assert bool(surface.call_breaks(was, surface.parameters(now))) == broken


def test_the_pin_sees_a_lost_name_and_a_newly_required_flag():
    old = {"names": {"a": ["x"]}, "required": {"a": []}}
    assert surface.breaks(old, {"names": {"a": ["x", "y"], "b": []}}) == []
    new = {"names": {"a": ["y"]}, "required": {"a": ["y"]}}
    assert surface.breaks(old, new) == ["a: lost x", "a: requires y"]
