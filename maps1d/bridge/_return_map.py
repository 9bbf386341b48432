"""Maps that come from a flow, and the sources from which they are sampled."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, ClassVar

import numpy as np

from maps1d.analysis._results import Cycle
from maps1d.bridge._sampler import Returns, Sampler
from maps1d.core._errors import InputError, Maps1dWarning, NotApplicableError, UndecidedError
from maps1d.flows.continuation._periodic import PeriodicOrbit, periodic_orbit, shoot
from maps1d.flows.model._flow import Flow
from maps1d.flows.model._section import Crossing, Event, Section
from maps1d.flows.motion._signature import signature
from maps1d.flows.solvers._engine import Model, run
from maps1d.formulas._formula import Formula, name
from maps1d.formulas._inputs import Number, as_float, as_pair
from maps1d.formulas._tracing import BlackBox
from maps1d.maps._form import Form
from maps1d.maps._map import SampledMap, tabulated
from maps1d.maps._panels import THICK, thickness_of


class Source:
    """A way to start a flow from each value of a coordinate, and to read off the next value."""

    kinds: ClassVar[dict[str, type["Source"]]] = {}
    kind: ClassVar[str]

    def __init_subclass__(cls) -> None:
        Source.kinds[cls.kind] = cls

    def __init__(self, flow: Flow, **options: Any) -> None:
        self.flow, self.options = flow, options
        self.section: Section = options["section"]
        self.crossing, self.coordinate = (
            Crossing(flow, self.section),
            flow._form.quantity(options["coordinate"]),
        )
        self.steps_a_return = 20_000

    def evaluate(self, xs: Any) -> Returns:
        """The returns of some values."""
        raise NotImplementedError

    def build(self) -> "ReturnMap":
        """The whole map."""
        raise NotImplementedError

    def moved(self, flow: Flow) -> "Source":
        """The source at nearby parameters, varying smoothly with them."""
        return type(self)(flow, **self.options)

    def follow(
        self, states: Any, count: int = 1, extra: Sequence[Any] = ()
    ) -> list[tuple[list[Event], list[Event]]]:
        """For each state, its next crossings, and every event on the way to them."""
        model = Model(self.flow, [*self.crossing.events, *extra])
        budget = self.steps_a_return * count * (10 if model.integrator == "scipy" else 1)
        found: list[list[Event]] = [[] for _ in states]
        jobs = [
            model.job(
                state, stop=self.crossing.counter(hits, count, model.accuracy), max_steps=budget
            )
            for state, hits in zip(states, found, strict=True)
        ]
        run(jobs, in_lanes=True)
        return [(hits, job.events) for hits, job in zip(found, jobs, strict=True)]

    def read(self, states: Any) -> Any:
        """The coordinate of each state."""
        return self.flow._form.at(
            [self.coordinate], np.reshape(states, (-1, len(self.flow.variables))).T
        )[0]

    def returns(self, states: Any, followed: Any = None) -> Returns:
        """The first return of each state, labelled 0, or -1 if there is none."""
        hits = [found[0] if found else None for found, _ in followed or self.follow(states)]
        ends = [hit.state if hit else np.full(len(self.flow.variables), np.nan) for hit in hits]
        times = np.array([hit.t if hit else np.nan for hit in hits])
        return Returns(
            np.where(np.isnan(times), np.nan, self.read(ends)), -1 * np.isnan(times), states, times
        )

    def pairs(self, states: Any, count: int) -> tuple[Any, Any]:
        """Successive coordinates along true orbits, after a first return, and the earlier states."""
        runs = [
            np.array([hit.state for hit in hits])
            for hits, _ in self.follow(states, count)
            if len(hits) > 1
        ]
        if not runs:
            return np.empty((0, 2)), np.empty((0, len(self.flow.variables)))
        before, later = np.vstack([r[:-1] for r in runs]), np.vstack([r[1:] for r in runs])
        return np.column_stack([self.read(before), self.read(later)]), before

    def sampler(self, width: float, usual: float) -> Sampler:
        """A sampler whose tolerance, a share of the width, is the user's or else the usual one."""
        share = as_float(self.options.get("tolerance") or usual, "tolerance")
        if not 1e-14 <= share <= 0.1:
            raise InputError("tolerance is a share of the domain, from 1e-14 to 0.1")
        return Sampler(self.evaluate, width * max(share, 100 * Model(self.flow).accuracy))

    def domain(self) -> tuple[float, float] | None:
        """The user's domain."""
        if self.options.get("domain") is None:
            return None
        lower, upper = (
            as_float(end, "an end of the domain")
            for end in as_pair(self.options["domain"], "domain")
        )
        if not lower < upper:
            raise InputError("the domain needs its ends in increasing order")
        return lower, upper

    def tabulated(self, sampler: Sampler, pairs: Any, **fields: Any) -> "ReturnMap":
        """The map of a sampler's table, judged against observed pairs."""
        table = sampler.table().closed()
        if np.isnan(table.coefficients).all():
            raise UndecidedError(
                "nothing in the domain returns to the section; check the section and domain"
            )
        pairs = pairs[(pairs[:, 0] >= table.edges[0]) & (pairs[:, 0] <= table.edges[-1])]
        spread = np.ptp(pairs) / np.ptp(table.edges) if len(pairs) else 1.0
        thickness = thickness_of(pairs, table.on_arrays(pairs[:, 0])) * (
            spread if spread < 0.02 else 1
        )
        details = {
            "error": sampler.error,
            "thickness": thickness,
            "jumps": sampler.jumps(),
            "observed": pairs,
        }
        return self.finished(table, **details, **fields)

    def finished(self, table: Any, **fields: Any) -> "ReturnMap":
        """The map of a table, with a warning if it is not to be trusted."""
        text = self.options["coordinate"]
        variable = (
            text
            if isinstance(text, str) and text.isidentifier() and text not in self.flow.params
            else "x"
        )
        fields = {"sector_boundaries": (), "_first_sector": None} | fields
        borders = sorted(fields["sector_boundaries"] or fields["jumps"])
        recipe = {
            "flow": self.flow,
            "params": self.flow.params,
            "_kind": self.kind,
            "_options": self.options,
        }
        result = tabulated(ReturnMap, table, variable, borders, **fields, **recipe)
        vars(result)["_source"] = self
        warn_if_thick(result)
        return result


def warn_if_thick(result: SampledMap) -> None:
    """Warn that a return is not one-dimensional."""
    if result.thickness > THICK:
        warnings.warn(
            f"the return is not one-dimensional: its thickness is {result.thickness:.0%} of its range, "
            "so the map is only a rough guide; try another coordinate or section",
            Maps1dWarning,
            stacklevel=5,
        )


@dataclass(frozen=True, init=False, repr=False, eq=False)
class ReturnMap(SampledMap):
    """The map from one return of a `flow` to the next. `with_params` samples it afresh.

    A map made by `sector_map` has `sector_boundaries`, in the order of rising rotation, and the word
    of each of its cycles is a Farey signature.
    """

    flow: Flow
    sector_boundaries: tuple[float, ...]
    _first_sector: int | None
    _kind: str
    _options: Mapping[str, Any]

    def with_params(self, /, **changes: Number) -> "ReturnMap":
        """The map of the flow at other parameter values."""
        flow = self.flow.with_params(**changes)
        return (
            self if flow == self.flow else Source.kinds[self._kind](flow, **self._options).build()
        )

    def sector(self, x: Number) -> int:
        """The number of small oscillations that follow a point, by the boundaries on either side."""
        if self._first_sector is None:
            raise NotApplicableError("only a map made by sector_map has sectors")
        edges = self.sector_boundaries
        falling = self._first_sector < 0
        return (
            abs(self._first_sector)
            - 1
            + sum((as_float(x, "x") >= edge) != falling for edge in edges)
        )

    def lift(self, cycle: Cycle) -> PeriodicOrbit:
        """The periodic orbit of the flow that a cycle stands for, refined by shooting."""
        if not isinstance(cycle, Cycle):
            raise InputError("lift takes a Cycle of this map, such as cycles(P, period=2)[0]")
        found = self._source.evaluate(np.array(cycle.points, dtype=float))
        usable = np.isfinite(found.states).all(axis=1) & np.isfinite(found.times)
        orbit = shoot(self.flow, found.states, found.times) if usable.all() else None
        for laps in (1, 2) if usable[0] and not orbit else ():
            # Where a symmetry folds two sheets onto one map, the orbit may close only the second time.
            ((hits, _),) = self._source.follow(found.states[:1], laps * cycle.period + 1)
            states, times = np.array([hit.state for hit in hits]), [hit.t for hit in hits]
            closes = len(hits) > laps * cycle.period and (
                np.abs(states[-1] - states[0]).max() < 0.05 * np.abs(states[0]).max()
            )
            orbit = orbit or (shoot(self.flow, states[:-1], np.diff(times)) if closes else None)
        if orbit:
            return orbit
        if not cycle.stable or not usable.any():
            raise UndecidedError(
                "no orbit of the flow was found near this cycle; the map may be too rough here"
            )
        return periodic_orbit(
            self.flow.with_initial(**self.flow._form.named(found.states[usable][0]))
        )

    @cached_property
    def _source(self) -> Source:
        return Source.kinds[self._kind](self.flow, **self._options)

    @cached_property
    def _form(self) -> Form:
        spell = None if self._first_sector is None else self._signature
        return replace(super()._form, spell=spell, resampled=self._by_integrating)

    def _signature(self, points: Sequence[float]) -> str:
        return signature([large for x in points for large in [False] * self.sector(x) + [True]])

    def _by_integrating(self) -> Formula:
        source, keys = self._source, tuple(self.params)

        @lru_cache(maxsize=16)
        def source_at(*values: float) -> Source:
            return source.moved(self.flow.with_params(**dict(zip(keys, values, strict=True))))

        @lru_cache(maxsize=256)
        def by_integrating(x: float, /, **params: float) -> float:
            return float(source_at(*params.values()).evaluate(np.array([x])).values[0])

        return Formula(
            "call", tuple(map(name, (self.variable, *keys))), BlackBox(by_integrating, keys)
        )
