import runpy
from pathlib import Path

import pytest

import maps1d as m
from theory.coverage import papers, row

ROOT = Path(__file__).parents[2]
FIGURES = ROOT / "figures"


@pytest.mark.parametrize("prefix", papers())
def test_a_table_names_what_exists_and_every_claim_of_its_package(prefix):
    rows = papers()[prefix].rows
    named = {each for line in rows for each in line.claims}
    assert named - {each.id for each in m.claims.find()} == set()
    assert {each.id for each in m.claims.find(prefix)} - named == set()
    scripts = {each for line in rows for each in line.figures}
    assert {each for each in scripts if not (FIGURES / f"{each}.py").is_file()} == set()


def test_every_claim_is_in_a_table():
    named = {each for paper in papers().values() for line in paper.rows for each in line.claims}
    assert {each.id for each in m.claims.find()} - named == set()


def test_the_page_is_current():
    page = runpy.run_path(str(ROOT / "docs/coverage.py"))["page"]()
    assert page == (ROOT / "docs/coverage.md").read_text("utf-8"), "run python docs/coverage.py"


def test_a_row_needs_a_check_or_a_reason():
    with pytest.raises(ValueError, match="reason"):
        row("(1)", "The model")
