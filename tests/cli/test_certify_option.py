import json

import pytest

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("command", ["pattern", "attractors"])
def test_each_command_certifies_its_orbit(run, command):
    code, out, _ = run(f"{command} koper -p eps=0.1 -p lam=6.9 --certify --json")
    (proof,) = json.loads(out)["certified"]
    assert (code, proof["evidence"], proof["stable"]) == (0, "certified", True)
    assert proof["signature"] == "1^2" and abs(proof["period"] - 2.6285598) < 1e-7


def test_the_cycle_of_a_return_map_is_lifted_and_certified(run):
    code, out, _ = run("return-map rossler -p c=3.5 --certify")
    assert code == 0 and "period 2" in out and "2^0" in out.partition("certified")[2]


def test_the_pattern_is_certified_at_its_own_threshold(run):
    code, out, _ = run("pattern koper -p eps=0.1 -p lam=6.9 --threshold 0 --certify")
    assert code == 0 and "1^2, where a large maximum has x > 0.0" in out
    assert "2.6285598" in out.partition("certified")[2]


@pytest.mark.parametrize(
    ("system", "reason"), [("leaky_cell", "resets"), ("lorenz -p rho=5", "no periodic")]
)
def test_without_a_proof_the_exit_code_is_1(run, system, reason):
    code, out, _ = run(f"pattern {system} --certify")
    assert code == 1 and reason in out.partition("undecided:")[2]


@pytest.mark.parametrize("line", ["attractors logistic", "pattern rossler --vary c=3:4"])
def test_only_one_flow_is_certified(run, line):
    code, _, error = run(f"{line} --certify")
    assert code == 2 and "--certify" in error
