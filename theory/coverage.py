"""What checks each numbered result and each computed figure of a paper."""

from dataclasses import dataclass
from importlib.metadata import entry_points


@dataclass(frozen=True)
class Row:
    """A place in a paper, with its claims and figure scripts, or why it is not checked."""

    place: str
    subject: str
    claims: tuple[str, ...]
    figures: tuple[str, ...]
    unchecked: str


def row(place: str, subject: str, *by: str, unchecked: str = "") -> Row:
    """`by` has claim ids, and names of scripts in `figures/`. `unchecked` says what they leave out."""
    if not by and not unchecked:
        raise ValueError(f"{place} needs a claim, a figure, or the reason why it has neither")
    claims = tuple(each for each in by if "/" in each)
    figures = tuple(each.removesuffix(".py") for each in by if "/" not in each)
    return Row(place, subject, claims, figures, unchecked)


class Paper:
    """A paper's rows, in its own order. A package offers one as `COVERAGE`."""

    def __init__(self, title: str, *rows: Row) -> None:
        self.title, self.rows = title, rows


def papers() -> dict[str, Paper]:
    """Each installed paper, by the prefix of its claims."""
    offered = {entry.name: entry.load() for entry in entry_points(group="maps1d.claims")}
    return {
        name: offered[name].COVERAGE
        for name in sorted(offered)
        if hasattr(offered[name], "COVERAGE")
    }
