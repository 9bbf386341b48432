import json
from pathlib import Path

import numpy as np
import pytest
from pytest import approx


def test_each_unit_gets_a_row(run):
    spikes = sorted([(t, 1) for t in range(10, 400, 10)] + [(t, 2) for t in range(3, 370, 25)])
    np.savetxt("units.csv", spikes, delimiter=",", header="time,unit", comments="")
    code, out, _ = run("pattern units.csv --out each.csv")
    assert code == 0 and "as the times of events" in out and "choose one with --part" in out
    periods = [line.split(",")[3] for line in Path("each.csv").read_text().splitlines()[1:]]
    assert list(map(float, periods)) == approx([10, 25])
    assert json.loads(run("pattern units.csv --part 2 --json")[1])["period"] == approx(25)


def test_an_orbit_that_was_written_is_read_back(run):
    assert run("orbit logistic -p r=4 --x0 0.3 --steps 500 --out x.csv")[0] == 0
    assert json.loads(run("lyapunov x.csv --json")[1])["value"] == approx(np.log(2), abs=0.02)
    assert "as an orbit" in run("return-map x.csv")[1]


def test_a_question_names_the_flags(run):
    np.savetxt("x.dat", np.random.default_rng(0).uniform(1, 2, 50))
    code, _, err = run("pattern x.dat")
    assert code == 2 and "--kind 'intervals'" in err
    assert "as intervals" in run("pattern x.dat --kind intervals")[1]


@pytest.mark.parametrize("name", ["cell-1.asc", "x+1", "2020_x.ISI"])
def test_a_file_name_is_no_formula(run, name):
    if "." in name:
        assert "check the path" in run(f"pattern {name}")[2]
    np.savetxt(name, np.arange(20) * 2.5)
    assert json.loads(run(f"pattern {name} --json")[1])["period"] == approx(2.5)
    assert "data go to pattern" in run(f"cycles {name} --period 1")[2]
