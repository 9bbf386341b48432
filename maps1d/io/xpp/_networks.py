"""`special` networks: weighted sums over a row of variables, written out term by term."""

import re
from collections.abc import Iterator, Mapping
from functools import cache

from maps1d.core._errors import InputError, quoted, unknown
from maps1d.formulas._formula import ZERO, Formula
from maps1d.io.xpp._model import Text, at
from maps1d.io.xpp._scope import Scope
from maps1d.io.xpp._tables import Table

_FORMS = {
    "conv": "ends,count,reach,weights,first",
    "sparse": "count,inputs,weights,sources,first",
    "mmult": "inputs,count,weights,first",
}
"""The arguments of each kind. With an f before it, it takes a second row and a function too."""


class Network:
    """`special name=kind(...)`. Output i is a weighted sum of inputs k, or of f(input k, second i)."""

    def __init__(self, scope: Scope, tables: Mapping[str, Table], definition: Text) -> None:
        self.scope, self.tables, self.line = scope, tables, definition.line
        kind, _, rest = "".join(definition.text.split()).partition("(")
        self.kind, words = kind.removeprefix("f"), rest.partition(")")[0].split(",")
        with at(self.line):
            if self.kind not in _FORMS:
                raise InputError(
                    f"special {quoted(kind)} is not supported; conv, sparse and mmult are, and "
                    "fconv, fsparse and fmmult"
                )
            form = _FORMS[self.kind] + ",second,function" * (kind != self.kind)
            self.given = dict(zip(form.split(","), words, strict=False))
            sizes = {k: v for k, v in self.given.items() if k in ("count", "reach", "inputs")}
            if (
                len(words) != form.count(",") + 1
                or not all(re.fullmatch(r"[0-9]{1,7}", size) for size in sizes.values())
                or not self.given.get("ends", "0").startswith(tuple("e0zp"))
            ):
                raise InputError(f"write {kind}({form}), with sizes as plain numbers")
        if kind != self.kind:
            remark = f"XPPAUT may give zeros for {kind}, or crash; maps1d follows its manual"
            scope.model.note("network", self.line, remark)
        self.sizes = {key: int(size) for key, size in sizes.items()}
        self._entry, self._output = cache(self._weight), cache(self._sum)

    def __call__(self, index: Formula) -> Formula:
        """One of the outputs. XPPAUT gives 0 beyond them."""
        i = self.scope.whole(index)
        with at(self.line):
            return self._output(i) if 0 <= i < self.sizes["count"] else ZERO

    def _weight(self, role: str, place: int) -> Formula:
        key = self.scope.declared(self.given[role])
        if key not in self.tables:
            raise unknown("table", key, self.tables)
        return self.tables[key].entry(place)

    def _links(self, i: int) -> Iterator[tuple[int, int]]:
        """The place of each weight of an output, and of its input, which is negative for none."""
        count = self.sizes["count"]
        if self.kind != "conv":
            inputs = self.sizes["inputs"]
            for k, place in enumerate(range(i * inputs, (i + 1) * inputs)):
                sparse = self.kind == "sparse"
                yield place, self.scope.whole(self._entry("sources", place)) if sparse else k
            return
        ends, reach = self.given["ends"][0], self.sizes["reach"]
        for place, k in enumerate(range(i - reach, i + reach + 1)):
            if ends == "p":
                yield place, k % count
            elif ends == "e" and abs(k) < 2 * count:  # Mirrored in the first and the last input.
                yield place, abs(k) if abs(k) < count else abs(2 * count - 2 - abs(k))
            else:
                yield place, k if ends != "e" and k < count else -1

    def _sum(self, i: int) -> Formula:
        scope, given, total = self.scope, self.given, ZERO
        for place, k in self._links(i):
            scope.spend(2)
            if k >= 0 and (weight := self._entry("weights", place)) is not ZERO:
                term = scope.after(given["first"], k)
                if "function" in given:
                    term = scope.applied(given["function"], term, scope.after(given["second"], i))
                total += weight * term
        return total
