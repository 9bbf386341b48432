"""Maps that come from a flow, each checked against it."""

import warnings
from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from maps1d.analysis._results import Cycle
from maps1d.bridge._check import check
from maps1d.bridge._lift import lift
from maps1d.bridge._source import Draft, Source
from maps1d.bridge.returns._poincare import signature_of
from maps1d.core._errors import InputError, Maps1dWarning, NotApplicableError, UndecidedError
from maps1d.core._types import Floats
from maps1d.flows.continuation._periodic import PeriodicOrbit
from maps1d.flows.model._flow import Flow
from maps1d.flows.model._section import FORCING_PERIOD, Section
from maps1d.formulas._formula import Formula, apply, name
from maps1d.formulas._inputs import Number, as_float
from maps1d.formulas._tracing import BlackBox
from maps1d.maps._form import Form
from maps1d.maps._map import SampledMap, tabulated
from maps1d.maps._panels import THICK

_DRAFTS = 4


@dataclass(frozen=True, init=False, repr=False, eq=False)
class ReturnMap(SampledMap):
    """The map from one return of a `flow` to the next. `with_params` samples it afresh.

    A map made by `sector_map` has `sector_boundaries`, in the order of rising rotation, and the word
    of each of its cycles is a Farey signature. One on an invariant circle has the `degree` 1, and
    its lift counts the true turns of its coordinate.

    Attributes:
        confirmed: Whether the flow bore out each of the map's attractors, and its own was among
            them. It is None for a map that was stored without a check.
        note: What the flow does and, if they differ, what the map does.
        settled: The pairs of successive returns on the flow's own attractor, one to a row.
    """

    flow: Flow
    sector_boundaries: tuple[float, ...]
    _first_sector: int | None
    _kind: str
    _options: Mapping[str, Any]
    confirmed: bool | None = None
    note: str = "it was not checked against its flow"
    settled: Floats | None = None
    _words: tuple[tuple[float, str], ...] = ()
    """From each point on, the peaks in a return. Without them, each boundary adds a small one."""
    _curve: Floats | None = None

    @property
    def section(self) -> Section:
        """The surface that the flow returns to."""
        section: Section = self._options["section"]
        return section

    @property
    def coordinate(self) -> str:
        """The variable or formula that is mapped."""
        return str(self._options["coordinate"])

    def with_params(self, /, **changes: Number) -> "ReturnMap":
        """The map of the flow at other parameter values, on the same section and coordinate."""
        flow = self.flow.with_params(**changes)
        if flow == self.flow:
            return self
        return warned(built(Source.kinds[self._kind](flow, **self._options)))

    def sector(self, x: Number) -> int:
        """The number of small oscillations between a point and its return."""
        if self._first_sector is None:
            raise NotApplicableError("only a map made by sector_map has sectors")
        if not (word := self._word(self._require_covered(as_float(x, "x")))):
            raise UndecidedError(
                "the flow makes no large excursion from there, so it has no sector"
            )
        return word.count("s")

    def lift(self, cycle: Cycle) -> PeriodicOrbit:
        """The periodic orbit of the flow that a cycle stands for, refined by shooting.

        If it has another period, signature or stability than the cycle, there is a warning, which
        the orbit keeps as its `note`.
        """
        if not isinstance(cycle, Cycle):
            raise InputError("lift takes a Cycle of this map, such as cycles(P, period=2)[0]")
        return lift(
            self._source, cycle, self.domain[1] - self.domain[0], self._form.lift is not None
        )

    def __repr__(self) -> str:
        state = {True: "confirmed", False: "not confirmed", None: "not checked"}[self.confirmed]
        return f"{super().__repr__()[:-1]}, at {described(self.section)}, {state})"

    @cached_property
    def _source(self) -> Source:
        source = Source.kinds[self._kind](self.flow, **self._options)
        if self._curve is not None:
            source.restore(self._curve)
        return source

    @cached_property
    def _form(self) -> Form:
        spell = None if self._first_sector is None else self._signature
        return replace(super()._form, spell=spell, resampled=self._by_integrating)

    def _word(self, x: float) -> str:
        if self._words:
            return self._words[bisect_right(self._words, x, 1, key=lambda run: run[0]) - 1][1]
        first = self._first_sector or 1
        passed = sum((x >= edge) != (first < 0) for edge in self.sector_boundaries)
        return "s" * (abs(first) - 1 + passed) + "L"

    def _signature(self, points: Sequence[float]) -> str:
        return signature_of(self._word(x) or "L" for x in points)

    def _by_integrating(self) -> Formula:
        source, keys = self._source, tuple(self.params)

        @lru_cache(maxsize=16)
        def source_at(*values: float) -> Source:
            return source.moved(self.flow.with_params(**dict(zip(keys, values, strict=True))))

        @lru_cache(maxsize=256)
        def by_integrating(x: float, /, **params: float) -> float:
            return float(source_at(*params.values()).evaluate(np.array([x])).values[0])

        box = Formula(
            "call", tuple(map(name, (self.variable, *keys))), BlackBox(by_integrating, keys)
        )
        return apply("mod", box, self._form.formula.args[1]) if self._form.lift else box


def described(section: Section) -> str:
    """A section in words."""
    if FORCING_PERIOD in str(section.surface):
        text = str(section.surface).replace(FORCING_PERIOD, "the forcing period") + " = 0"
    elif section.of_rate:
        text = f"the {('extrema', 'minima', 'maxima')[section.direction]} of {section.surface}"
    else:
        zero = "" if "=" in str(section.surface) else " = 0"
        text = f"{section.surface}{zero}{('', ' rising', ' falling')[section.direction]}"
    text += f" where {section.where}" if section.where else ""
    return text + (f" after {described(section.after)}" if section.after else "")


class Attempt(NamedTuple):
    """A map that has been checked. The least `rank` is the best."""

    rank: tuple[bool, bool, bool, bool]
    map: ReturnMap


def attempts(source: Source) -> Iterator[Attempt]:
    """A source's maps, each redrawn from what the last got wrong, until the flow confirms one."""
    better: Source | None = source.prepared()
    for count in range(_DRAFTS):
        assert better is not None
        try:
            draft = better.draft()
        except UndecidedError:
            if count:
                return
            raise
        result = _of_draft(better, draft)
        verdict = check(result, better)
        vars(result).update(confirmed=verdict.confirmed, note=verdict.note)
        thick = not result.thickness <= THICK
        yield Attempt((not verdict.confirmed, not verdict.has_own, thick, draft.rough), result)
        if verdict.confirmed or not (better := better.refined(draft, verdict.lessons)):
            return


def built(source: Source) -> ReturnMap:
    """The best of a source's maps."""
    return min(attempts(source), key=lambda attempt: attempt.rank).map


def _of_draft(source: Source, draft: Draft) -> ReturnMap:
    text, flow, own = source.options["coordinate"], source.given, source.own
    plain = isinstance(text, str) and text.isidentifier() and text not in flow.params
    fields: dict[str, Any] = {"sector_boundaries": (), "_first_sector": None} | draft.fields
    borders = sorted(fields["sector_boundaries"] or fields["jumps"])
    path = np.vstack([own.states, own.states[:1]]) if own.kind == "periodic" else own.states
    fields |= {
        "flow": flow,
        "params": flow.params,
        "settled": source.pairs([path] * own.recurs),
        "_kind": source.kind,
        "_options": source.options,
    }
    result = tabulated(ReturnMap, draft.table, text if plain else "x", borders, **fields)
    vars(result)["_source"] = source
    return result


def warned(result: ReturnMap) -> ReturnMap:
    """A map, with a warning if it is not to be trusted."""
    doubts = [too_thick(result)]
    if not result.confirmed:
        doubts.append(f"the flow does not confirm the map: {result.note}")
    if any(doubts):
        warnings.warn(". Also, ".join(filter(None, doubts)), Maps1dWarning, stacklevel=3)
    return result


def too_thick(result: SampledMap) -> str:
    """What to tell the user if a return is not one-dimensional."""
    return (
        f"the return is not one-dimensional: its thickness is {result.thickness:.0%} of its range, "
        "so the map is only a rough guide; try another coordinate or section"
        if result.thickness > THICK
        else ""
    )
