"""Write coverage.md from the papers' claims and coverage tables."""

from pathlib import Path

import maps1d as m
from theory.coverage import papers

HEADINGS = {
    "misprint": "Misprints",
    "scan": "Likely scanning errors",
    "asymptotic": "Asymptotic statements outside their range",
    None: "Other refuted statements",
}


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(
        "| " + " | ".join(cell.replace("|", r"\|") for cell in line) + " |" for line in lines
    )


def checked_by(row):
    names = [f"`{each}`" for each in row.claims]
    names += [f"[{each}](../figures/{each}.png)" for each in row.figures]
    reason = row.unchecked and f"Not checked: {row.unchecked}"
    return ". ".join(filter(None, [", ".join(names), reason]))


def page():
    parts = [
        "# Coverage and errata",
        "`python docs/coverage.py` writes this page. [What we found](papers.md) is the summary.",
    ]
    for paper in papers().values():
        rows = [[row.place, row.subject, checked_by(row)] for row in paper.rows]
        parts += [f"## {paper.title}", table(["Place", "Subject", "Checked by"], rows)]
    claims = [each for each in m.claims.find() if each.expected == "refuted"]
    for kind, heading in HEADINGS.items():
        rows = [[f"`{c.id}`", c.source, c.statement] for c in claims if c.erratum == kind]
        if rows:
            parts += [f"## {heading}", table(["Claim", "Place", "What is refuted"], rows)]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    Path(__file__).with_suffix(".md").write_text(page(), encoding="utf-8")
