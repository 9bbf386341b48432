import json

import pytest

import maps1d as m

FALLING = "'x <= 0: l*x + b; else: r*x + b - 1' --assume l=0:1 --assume r=-1:0"


@pytest.mark.parametrize(
    ("line", "texts"),
    [
        ("--word 'L^p R' --assume l=0:1 --assume r=0:1", ["(proved)", "0 < r < 1, p >= 1"]),
        (f"{FALLING} --word 'L R^p'", ["< b <=", "-1 < r < 0", "empty for p >= 2"]),
        (
            "'x < 0: a*x + 1/5; else: x/3 - 4/5' --word LLR --assume a=0:1",
            ["3/11 < a <= 1/8 + sqrt(17)/8  (exact)", "about 0.640388203202208"],
        ),
        ("'x/2 + a^2 - 1' --domain 0:6 --word L", ["-2 <= a <= -1  (exact)\nor 1 <= a <= 2"]),
    ],
)
def test_families_and_slopes(run, line, texts):
    code, out, err = run(f"window {line} --out w.npz")
    assert (code, err) == (0, "")
    assert all(text in out for text in texts), out
    assert json.loads(run(f"window {line} --json")[1])["evidence"] == m.load("w.npz").evidence


def test_what_is_not_settled_or_not_valid(run):
    code, _, err = run("window skew-tent --word 'L^p R' --assume r=:-1")
    assert code == 1 and "could not settle whether" in err
    code, _, err = run("window --word 'L^p R' -p l=1/2 --assume l=0:1")
    assert code == 2 and "both a value and a range" in err
