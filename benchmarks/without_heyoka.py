"""The manual's flow examples with heyoka and without it, as on macOS and Windows.

Each page runs in a process of its own, and each example counts at the best of three runs, so with
full caches on disk. Loading the solvers is not counted. Name some pages to time only those.
"""

import contextlib
import doctest
import io
import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
import time
from pathlib import Path

PAGES = ("flows", "ode-to-map", "continuation", "oscillators", "your-files")
BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', re.M | re.S)
QUICK = 0.05
"""Seconds under which an example counts as taking that long: nobody waits for it."""


def examples(page):
    """The time of each example of a page, in this process."""
    import maps1d as m
    from maps1d.cli import main

    for integrator in ("auto", "scipy"):
        flow = m.Flow({"x": "tanh(1 - x)"}, integrator=integrator)
        m.crossings(flow, m.Section("x = 0.5"), 1)
    names, times = {}, {}
    source = (Path(__file__).resolve().parents[1] / f"docs/{page}.md").read_text("utf-8")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for language, title, text in BLOCK.findall(source):
            if title:
                Path(title).write_text(text, "utf-8")
            for line in text.splitlines() if language == "console" else []:
                began = time.perf_counter()
                with contextlib.redirect_stdout(io.StringIO()):
                    main(shlex.split(line, comments=True)[2:])
                times[line] = time.perf_counter() - began
            if language == "pycon":
                test = doctest.DocTestParser().get_doctest(text, names, page, None, 0)
                began = time.perf_counter()
                assert not doctest.DocTestRunner().run(test, clear_globs=False).failed
                times[test.examples[-1].source.splitlines()[0]] = time.perf_counter() - began
                names = test.globs
    return times


def best(page, way):
    command = [sys.executable, __file__, page, way]
    runs = [json.loads(subprocess.check_output(command, env=os.environ)) for _ in range(3)]
    return {key: min(run[key] for run in runs) for key in runs[0]}


if sys.argv[-1] in ("with", "without"):
    if sys.argv[2] == "without":
        sys.modules["heyoka"] = None
    print(json.dumps(examples(sys.argv[1])))
else:
    from timing import finish, target

    pairs = []
    for page in sys.argv[1:] or PAGES:
        have, lack = best(page, "with"), best(page, "without")
        for key in have:
            print(f"  {key[:70]:<70} {have[key]:6.2f} s {lack[key]:6.2f} s", flush=True)
            pairs.append((have[key], lack[key]))
    have, lack = map(sum, zip(*pairs, strict=True))
    print(f"  {len(pairs)} examples take {have:.1f} s with heyoka and {lack:.1f} s without")
    target("all together", lack / have, at_most=5)
    target("the worst example", max(b / max(a, QUICK) for a, b in pairs), at_most=5)
    finish()
