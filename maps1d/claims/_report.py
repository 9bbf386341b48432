"""One self-contained HTML page of results."""

import base64
import io
import os
from collections import Counter
from collections.abc import Mapping, Sequence
from html import escape
from pathlib import Path

from maps1d.claims._claim import Erratum
from maps1d.claims._runner import Result
from maps1d.core._files import replaced, with_fallback
from maps1d.core._numbers import brief

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; max-width: 62rem; margin: 2rem auto; padding: 0 1rem;
       color: #1c1c1c; background: white }
table { border-collapse: collapse; width: 100% }
th, td { text-align: left; padding: .3rem .6rem; border-bottom: 1px solid #ddd }
section { border-top: 1px solid #ccc; margin-top: 1.5rem; overflow-wrap: anywhere }
h2 { font-size: 1.1rem; margin-bottom: 0 } img { max-width: 100% } a { color: #0b5394 }
.expected { color: #176b34 } .unexpected { color: #b3261e; font-weight: bold }
.skipped, .source { color: #666 } li { font-size: .92rem }
.formula { margin: .5rem 0 .5rem 1.5rem; padding: .3rem 0; overflow: auto hidden; font-size: 1.1rem }
math { font-family: "Latin Modern Math", "Cambria Math", "STIX Two Math", "DejaVu Math TeX Gyre", math }
"""
_LEVELS = (
    "<b>Proved</b>: symbolically, for all parameters. <b>Exact</b>: in rational arithmetic, for the "
    "cases stated. <b>Certified</b>: by rigorous enclosures. <b>Numerical</b>: in floating point or "
    "by sampling. An erratum is a claim that is expected to be refuted."
)


def summary(results: Sequence[Result]) -> str:
    """The count of each verdict, and of surprises."""
    counts = Counter(result.outcome.verdict for result in results)
    parts = ", ".join(
        f"{count} {verdict}".replace("holds", "hold") for verdict, count in counts.items()
    )
    line = f"{parts}; {sum(not result.as_expected for result in results)} unexpected"
    if mutated := [result.mutation for result in results if result.mutation]:
        weak = sum(not each.passed for each in mutated)
        line += f"; {weak} of {len(mutated)} failed the mutation check"
    return line


def errata(results: Sequence[Result]) -> dict[Erratum, list[Result]]:
    """The errata that were confirmed, by kind."""
    refuted = [result for result in results if result.outcome.verdict == "refuted"]
    kinds = {kind: [each for each in refuted if each.claim.erratum == kind] for kind in Erratum}
    return {kind: found for kind, found in kinds.items() if found}


def finding(result: Result) -> str:
    """The counterexample, if there is one, and the detail."""
    values = ", ".join(
        f"{k} = {brief(v)}" for k, v in (result.outcome.counterexample or {}).items()
    )
    return "; ".join(filter(None, [values and f"counterexample: {values}", result.outcome.detail]))


def _verdict(result: Result) -> str:
    verdict = result.outcome.verdict
    style = (
        "skipped" if verdict == "skipped" else "expected" if result.as_expected else "unexpected"
    )
    note = "" if result.as_expected else f", but expected: {result.claim.expected}"
    note = ", as expected" if verdict == result.claim.expected != "holds" else note
    if result.claim.erratum and verdict == "refuted":
        note = f": {Erratum(result.claim.erratum).meaning}"
    return f'<span class="{style}">{verdict}{note}</span>'


def _picture(result: Result) -> str:
    if result.claim.figure is None or result.outcome.verdict == "skipped":
        return ""
    from matplotlib.figure import Figure

    figure, image = Figure(figsize=(9, 5), layout="constrained"), io.BytesIO()
    try:
        result.claim.figure(figure)
        figure.savefig(image, format="png", dpi=130)
    except Exception as error:  # The verdicts are worth more than one picture.
        return f'<p class="unexpected">The figure could not be drawn: {escape(str(error))}</p>'
    data = base64.b64encode(image.getvalue()).decode()
    return f'<img alt="Figure for {escape(result.claim.id)}" src="data:image/png;base64,{data}">'


def _mutation(result: Result) -> str:
    if result.mutation is None:
        return ""
    found = result.mutation
    problems = "".join(f'<li class="unexpected">{escape(each)}' for each in found.problems)
    mutants = "".join(
        f"<li>{each.fate}: {escape(each.label)}{each.detail and f' ({escape(each.detail)})'}"
        for each in found.mutants
    )
    listed = f"<details><summary>Mutants: {found}</summary><ul>{mutants}</ul></details>"
    return f"{problems and f'<ul>{problems}</ul>'}{mutants and listed}"


def _formulas(about: Mapping[str, object]) -> str:
    from maps1d.claims._mathml import formulas

    try:
        return formulas(about)
    except Exception as error:  # The verdicts are worth more than one formula.
        return f'<p class="unexpected">The formulas could not be shown: {escape(str(error))}</p>'


def _section(number: int, result: Result) -> str:
    claim, evidence = result.claim, result.outcome.evidence or ""
    steps = "".join(f"<li>{escape(step)}" for step in result.outcome.steps)
    corrected = _formulas(claim.corrected)
    return (
        f'<section id="c{number}"><h2>{escape(claim.id)}</h2>'
        f'<div class="source">{escape(claim.source)}</div><p>{escape(claim.statement)}</p>'
        f"{_formulas(claim.about)}<p>{_verdict(result)}{evidence and f' ({evidence})'}. "
        f"{escape(finding(result))}</p>{corrected and f'<p>Corrected:</p>{corrected}'}"
        f"{steps and f'<ol>{steps}</ol>'}{_mutation(result)}{_picture(result)}</section>"
    )


def _overview(results: Sequence[Result]) -> str:
    """The table of verdicts, and the errata by kind."""
    links = {id(r): f'<a href="#c{i}">{escape(r.claim.id)}</a>' for i, r in enumerate(results)}
    mutated = any(result.mutation for result in results)
    page = f"<table><tr><th>Claim<th>Verdict<th>Evidence<th>Time{'<th>Mutants' * mutated}"
    for result in results:
        page += f"<tr><td>{links[id(result)]}<td>{_verdict(result)}"
        page += f"<td>{result.outcome.evidence or ''}<td>{result.seconds:.1f} s"
        if result.mutation and not result.mutation.passed:
            page += f'<td class="unexpected">weak: {result.mutation}'
        elif mutated:
            page += f"<td>{result.mutation or ''}"
    kinds = "".join(
        f"<li>{kind.meaning.capitalize()}: {', '.join(links[id(each)] for each in found)}"
        for kind, found in errata(results).items()
    )
    return f"{page}</table>{kinds and f'<h2>Errata</h2><ul>{kinds}</ul>'}"


def write_report(results: Sequence[Result], folder: str | os.PathLike[str]) -> Path:
    """Write `index.html` in a folder, with each claim's formulas and figure, and return its path."""
    page = (
        '<!doctype html><html lang="en"><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>maps1d: verified claims</title><style>{_STYLE}</style>"
        f"<h1>Verified claims</h1><p>{summary(results)}.</p><p>{_LEVELS}</p>{_overview(results)}"
        f"{''.join(_section(i, result) for i, result in enumerate(results))}</html>"
    )
    path = Path(folder) / "index.html"

    def write(place: Path) -> None:
        with replaced(place) as file:
            file.write(page.encode())

    with_fallback(path, write)
    return path
