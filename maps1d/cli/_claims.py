"""The commands `verify` and `list`."""

import contextlib
import inspect
import os
import shutil
import sys
import textwrap
from dataclasses import asdict
from pathlib import Path
from typing import Any

from maps1d.cli._command import Answer, Arguments, command, option, table
from maps1d.cli._systems import entries
from maps1d.core._files import check_writable
from maps1d.formulas._jit import cache_folder


@command(
    "verify",
    option(
        "claims", nargs="?", default="", help="a prefix of claim ids, or a .py file (default: all)"
    ),
    option("--all", action="store_true", help="run the slow claims too"),
    option(
        "--mutate",
        action="store_true",
        help="also check that each claim fails when its formulas and constants are made wrong",
    ),
    option("--report", type=Path, metavar="DIR", help="write DIR/index.html, with the figures"),
)
def verify(args: Arguments) -> Answer:
    """Check claims. Exit 1 if any verdict is not the expected one, or a claim fails the mutation check."""
    from maps1d import claims
    from maps1d.claims._mutants import described
    from maps1d.claims._report import errata, finding, summary

    os.environ.setdefault("HYPOTHESIS_STORAGE_DIRECTORY", str(cache_folder() / "hypothesis"))
    if args.report:
        check_writable(args.report / "index.html")
    with contextlib.redirect_stdout(sys.stderr):  # A check that prints must not spoil the JSON.
        results = claims.verify(args.claims, slow=args.all, mutate=args.mutate)
    if args.report:
        page = claims.write_report(results, args.report)
        with contextlib.suppress(OSError):
            print(f"report: {page}", file=sys.stderr)
    rows = [("claim", "verdict", "expected", "evidence", "time", "mutants")]
    rows += [
        (
            r.claim.id,
            r.outcome.verdict,
            r.claim.expected,
            r.outcome.evidence or "-",
            f"{r.seconds:.1f} s",
            str(r.mutation or "-"),
        )
        for r in results
    ]
    header, *lines = table(row if args.mutate else row[:-1] for row in rows).splitlines()
    width = max(shutil.get_terminal_size().columns, 60) if sys.stdout.isatty() else 10**6
    text = [header]
    for line, result in zip(lines, results, strict=True):
        problems = result.mutation.problems if result.mutation else ()
        text.append(line + "  UNEXPECTED" * (not result.as_expected) + "  WEAK" * bool(problems))
        for note in [finding(result)] * (result.outcome.verdict != "holds") + list(problems):
            text += textwrap.wrap(note, width, initial_indent="    ", subsequent_indent="    ")
    for kind, found in errata(results).items():
        note = f"{kind.meaning}: {', '.join(each.claim.id for each in found)}"
        text += textwrap.wrap(note, width, subsequent_indent="    ", break_on_hyphens=False)
    data = [
        {
            "id": r.claim.id,
            "verdict": r.outcome.verdict,
            "expected": r.claim.expected,
            "evidence": r.outcome.evidence,
            "source": r.claim.source,
            "statement": r.claim.statement,
            "detail": r.outcome.detail,
            "counterexample": r.outcome.counterexample,
            "steps": r.outcome.steps,
            "seconds": r.seconds,
            "about": {name: described(value) for name, value in r.claim.about.items()},
            "corrected": {name: described(value) for name, value in r.claim.corrected.items()},
            "erratum": r.claim.erratum,
            "mutation": r.mutation and {"passed": r.mutation.passed, **asdict(r.mutation)},
        }
        for r in results
    ]
    failed = any(not r.as_expected or (r.mutation and not r.mutation.passed) for r in results)
    return Answer("\n".join([*text, summary(results)]), data, exit_code=int(failed))


@command("list")
def listing(args: Arguments) -> Answer:
    """List the catalog, with each entry's parameters, and the installed claims."""
    from maps1d import claims

    systems: list[dict[str, Any]] = [
        {
            "name": name,
            "summary": (inspect.getdoc(build) or "").partition("\n")[0],
            "params": {
                key: str(p.default) for key, p in inspect.signature(build).parameters.items()
            },
        }
        for name, build in entries().items()
    ]
    found = [
        {"id": each.id, "source": each.source, "statement": each.statement}
        for each in claims.find()
    ]
    lines = ["Catalog"]
    for each in systems:
        defaults = " ".join(f"{key}={value}" for key, value in each["params"].items())
        lines += [f"  {each['name']}  {defaults}".rstrip(), f"      {each['summary']}"]
    lines += ["", "Claims", table(("  " + each["id"], each["source"]) for each in found)]
    return Answer("\n".join(lines), {"catalog": systems, "claims": found})
