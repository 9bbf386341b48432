"""A checkpoint gives back the numbers of the same inputs, and of no others."""

import decimal
import os
import shutil
import subprocess
import sys
import tempfile
import types

import numpy as np
import pytest

import maps1d as m
from maps1d.io._store import store

LOGISTIC, AXES = m.catalog.logistic(), {"r": [3, 4]}
PRELUDE = """
import dataclasses, decimal, enum, functools, math, os, pathlib, random, threading, typing
import numpy as np, sympy, mpmath, scipy.special
from scipy.interpolate import CubicSpline, interp1d
import maps1d as m
system, options, xs = m.catalog.logistic(), {}, np.linspace(0, 1, 9)
def analysis(f, option=None): return 1.0
def opaque(g): return lambda x, r: r * float(g(float(x))) / 9
def rates(t, y, r): return [-r * math.erf(float(y[0]))]
def flow(**more): return m.Flow(rates, initial={"x": 1}, params={"r": 1}, **more)
def make_map(g): return m.Map(opaque(g), domain=(0, 1), params={"r": 1})
"""
# Each source is run with two texts in place of `@@`.
CHANGES = {
    "spline": ("system = make_map(CubicSpline(xs, xs**@@))", "2", "3"),
    "interp1d": ("system = make_map(interp1d(xs, xs**2, @@, bounds_error=False))", "1", "3"),
    "ufunc": ("options = {'option': @@}", "np.sin", "np.cos"),
    "special": ("options = {'option': scipy.special.@@}", "j0", "j1"),
    "builtin": ("options = {'option': math.@@}", "sin", "cos"),
    "own function": ("options = {'option': m.@@}", "entropy", "kneading"),
    "dataclass": (
        "@dataclasses.dataclass\nclass A:\n k: int\n l: list = dataclasses.field(default_factory=list)\n"
        "options = {'option': A(@@)}",
        *"12",
    ),
    "slots": ("class A:\n __slots__ = 'k',\na = A(); a.k = @@; options = {'option': a}", *"12"),
    "named tuple": ("class A(typing.NamedTuple):\n k: int\noptions = {'option': A(@@)}", *"12"),
    "enum": ("class A(enum.Enum):\n k = @@\noptions = {'option': A.k}", *"12"),
    "bound": ("class A:\n def run(s, f): return s.k\na = A(); a.k = @@; analysis = a.run", *"12"),
    "base": (
        "class B: k = @@\nclass A(B):\n def __call__(s, f): return s.k\nanalysis = A()",
        *"12",
    ),
    "hidden state": (
        "class A:\n def __getstate__(s): return {}\na = A(); a.k = @@; options = {'option': a}",
        *"12",
    ),
    "comprehension": ("K = @@\ndef analysis(f): return sum([K for _ in 'ab'])", *"12"),
    "deep helper": (
        "g0 = lambda: @@\n"
        + "".join(f"g{k + 1} = lambda: g{k}()\n" for k in range(9))
        + "analysis = lambda f: g9()",
        *"12",
    ),
    "recursive": ("def analysis(f, n=2): return analysis(f, n - 1) if n else @@", *"12"),
    "cached": ("g = functools.cache(lambda: @@)\nanalysis = lambda f: g()", *"12"),
    "vectorised": ("g = np.vectorize(lambda x: @@)\nanalysis = lambda f: float(g(1))", *"12"),
    "lambdified": ("options = {'option': sympy.lambdify('x', 'sin(@@*x)')}", *"23"),
    "sympy": ("options = {'option': sympy.sqrt(@@)}", *"23"),
    "mpmath": ("sin = mpmath.@@\nanalysis = lambda f: float(sin(1))", "sin", "cos"),
    "attribute": ("def analysis(f): return analysis.k\nanalysis.k = @@", *"12"),
    "module": ("c = type(os)('c'); c.k = @@\nanalysis = lambda f: c.k", *"12"),
    "generator": ("options = {'option': np.random.default_rng(@@)}", *"12"),
    "masked": ("options = {'option': np.ma.array([1, 2], mask=[0, @@])}", *"01"),
    "a name like a reader's": ("load = input = @@\nanalysis = lambda f: load + input", *"12"),
    "set": ("options = {'option': {'a', 'b', @@}}", *"12"),
    "environment": (
        "os.environ['GAIN'] = '@@'\nanalysis = lambda f: int(os.environ['GAIN'])",
        *"12",
    ),
    "environment, with a default": (
        "os.environ['GAIN'] = '@@'; K = 'GAIN'\ndef analysis(f):\n from os import getenv\n"
        " return int(getenv(K, 0)) + int(os.environ.get('GAIN', default=1)) + ('X' in os.environ)",
        *"12",
    ),
    "own seed": ("def analysis(f):\n np.random.seed(@@)\n return np.random.rand()", *"12"),
    "own generator": ("analysis = lambda f: np.random.default_rng(@@).normal()", *"12"),
    "an open channel": ("c = type('C', (), {'open': @@})()\nanalysis = lambda f: c.open", *"12"),
    "any channel": ("def g(c): return c.open * @@\noptions = {'option': g}", *"12"),
    "a log": ("def analysis(f):\n with open(os.devnull, 'a'): return @@", *"12"),
    "dispatch": (
        "g = functools.singledispatch(lambda x: 0); g.register(int, lambda x: @@)\n"
        "analysis = lambda f: g(1)",
        *"12",
    ),
    "tolerance": ("system = flow(tolerance=@@)", "1e-6", "1e-9"),
    "integrator": ("system = flow(integrator=@@)", "'auto'", "'scipy'"),
    "reset": ("system = flow(resets={m.Section('x = 0.5', -1): {'x': '@@'}})", *"12"),
    "period": ("system = flow(period=@@)", *"12"),
    "angle": ("system = m.Flow({'x': 'r'}, params={'r': 1}, angles={'x': @@})", *"12"),
    "black box on a circle": ("system = m.Map(opaque(abs), params={'r': 1}, circle=@@)", *"12"),
    "table on a circle": (
        "system = m.Map.from_samples(xs[:-1], xs[:-1] + @@, circle=True); axes = {'shift': [0]}",
        *("0.1", "0.2"),
    ),
}


def swept(source, folder):
    scope = {"__name__": "script", "axes": AXES}
    exec(PRELUDE + source, scope)
    arguments = scope["analysis"], scope["system"], scope["axes"]
    return m.sweep(*arguments, checkpoint=folder, **scope["options"])


@pytest.mark.parametrize("case", CHANGES)
def test_a_change_is_refused_and_no_change_is_not(case, tmp_path, monkeypatch):
    monkeypatch.setenv("GAIN", "0")
    source, first, second = CHANGES[case]
    for _ in range(2):
        swept(source.replace("@@", first), tmp_path)
    with pytest.raises(m.InputError, match="belongs to a sweep with different"):
        swept(source.replace("@@", second), tmp_path)


@pytest.mark.slow
def test_another_process_resumes_each(tmp_path):
    sources = [PRELUDE + source.replace("@@", first) for source, first, _ in CHANGES.values()]
    script = f"""
for k, source in enumerate({sources!r}):
    s = {{"__name__": "__main__", "axes": {AXES!r}}}
    exec(source, s)
    s["m"].sweep(s["analysis"], s["system"], s["axes"], checkpoint=str(k), **s["options"])
"""
    for seed in "12":
        env = os.environ | {"PYTHONHASHSEED": seed}
        subprocess.run(
            [sys.executable, "-"], input=script.encode(), cwd=tmp_path, env=env, check=True
        )


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("options = {'option': threading.Lock()}", "holds a lock"),
        ("options = {'option': (k for k in 'ab')}", "holds a generator"),
        ("options = {'option': np.frompyfunc(abs, 1, 1)}", "holds a ufunc"),
        ("analysis = lambda f: np.loadtxt('gain.txt')", "reads a file with loadtxt"),
        ("analysis = lambda f: float(open('gain.txt').read())", "reads a file with open"),
        ("analysis = lambda f: np.load('gain.npy')", "reads a file with load"),
        ("analysis = lambda f: f.params['a'] * len(open('g').read())", "a file with open"),
        ("analysis = lambda f: pathlib.Path('g').open().read()", "a file with open"),
        ("p = pathlib.Path('g')\nanalysis = lambda f: p.open().read()", "a file with open"),
        ("analysis = lambda f: m.load('g.npz')", "reads a file with load"),
        ("analysis = lambda f: pd.read_fwf('g')", "reads a file with read_fwf"),
        ("analysis = lambda f: np.random.rand()", "generator of numpy.random.*default_rng"),
        ("analysis = lambda f: random.gauss(0, 1)", "generator of random"),
        ("def analysis(f):\n from random import random as r\n return r()", "generator of random"),
        ("def analysis(f):\n if not f: random.seed(1)\n return random.random()", "generator"),
        ("options = {'option': np.random.normal}", "global generator"),
        ("analysis = lambda f: scipy.stats.norm.rvs()", "global generator"),
        ("N = 1\nanalysis = lambda f: os.getenv(f'K_{N}')", "not written out"),
        ("N = 'A'\nanalysis = lambda f: os.environ['K' + N]", "not written out"),
        ("analysis = lambda f: len(dict(os.environ))", "not written out"),
        ("analysis = lambda f: globals()['K']", "calls globals"),
    ],
)
def test_what_cannot_be_fingerprinted_is_refused(source, cause, tmp_path):
    with pytest.raises(m.InputError, match=f"{cause}.*or leave out the checkpoint"):
        swept(source, tmp_path)
    assert not list(tmp_path.iterdir())


def test_the_context_of_decimal_counts(tmp_path):
    source = "analysis = lambda f: float(decimal.Decimal(1) / 3)"
    with decimal.localcontext(prec=3):
        for _ in range(2):
            assert swept(source, tmp_path).values.tolist() == [0.333, 0.333]
    with pytest.raises(m.InputError, match="different context of decimal"):
        swept(source, tmp_path)


def test_a_module_that_is_imported_late_counts(tmp_path, monkeypatch):
    settings = types.ModuleType("settings")
    monkeypatch.setitem(sys.modules, "settings", settings)
    source, settings.k = "def analysis(f):\n from settings import k\n return k", 1
    assert swept(source, tmp_path).values.tolist() == [1, 1]
    settings.k = 2
    with pytest.raises(m.InputError, match="different analysis"):
        swept(source, tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("build", "axes"),
    [
        (lambda k: m.catalog.chay_map(g_kc=14 + k), {"g_kc": [14]}),
        (
            lambda k: m.phase_map(
                m.Flow(
                    {"x": "x - y - x*(x^2 + y^2)", "y": "x + y - y*(x^2 + y^2)"}, initial=[1, 0]
                ),
                {"x": f"x + 0.{k + 3}"},
            ),
            {"shift": [0, 0.1]},
        ),
    ],
)
def test_maps_of_flows_resume_after_use(build, axes, tmp_path):
    f = build(0)
    first = m.sweep(m.lyapunov, f, axes, checkpoint=tmp_path)
    for g in (f, build(0)):
        assert (m.sweep(m.lyapunov, g, axes, checkpoint=tmp_path).values == first.values).all()
    with pytest.raises(m.InputError, match="different system"):
        m.sweep(m.lyapunov, build(1), axes, checkpoint=tmp_path)


def test_blocks_of_another_sweep_or_place_are_redone(tmp_path):
    for k in (1, 2):
        swept(f"analysis = lambda f: {k} * f.params['r']", tmp_path / str(k))
    first, second = sorted((tmp_path / "2").glob("block-*"))
    shutil.copy(first, second)
    shutil.copy(tmp_path / "1" / first.name, first)
    assert swept("analysis = lambda f: 2 * f.params['r']", tmp_path / "2").values.tolist() == [6, 8]


def test_a_checkpoint_of_the_first_release_is_refused(tmp_path):
    inputs = dict.fromkeys(("analysis", "system", "axes", "options"), "0" * 64)
    inputs["version of maps1d"] = m.__version__
    store({"inputs": inputs, "block size": 1}, tmp_path / "inputs.npz")
    with pytest.raises(m.InputError, match="different version of maps1d; restore"):
        m.sweep(m.entropy, LOGISTIC, AXES, checkpoint=tmp_path)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_disk_moves_the_checkpoint(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    kept, axes = tmp_path / "kept", {"r": np.arange(4.0)}

    def analysis(f):
        if f.params["r"] == 2:
            (kept / "block-000000002.npz").symlink_to("/dev/full")
        return f.params["r"]

    with pytest.warns(m.Maps1dWarning, match="No space.*its checkpoint is now") as caught:
        assert m.sweep(analysis, LOGISTIC, axes, checkpoint=kept).values.tolist() == [0, 1, 2, 3]
    moved = str(caught[0].message).split()[-1]
    assert len(caught) == 1 and len(os.listdir(moved)) == 5
    assert m.sweep(analysis, LOGISTIC, axes, checkpoint=moved).values.tolist() == [0, 1, 2, 3]
