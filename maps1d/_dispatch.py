"""The analyses that take either a map or a flow."""

from maps1d.analysis._cascade import Cascade
from maps1d.analysis._continuation import read_range
from maps1d.analysis._doublings import map_doublings
from maps1d.core._inputs import Number
from maps1d.core._map import Map, check_map


def doublings(
    f: Map,
    parameter: str,
    *,
    between: tuple[Number, Number],
    count: int = 8,
    digits: int | None = None,
) -> Cascade:
    check_map(f)
    return map_doublings(f, parameter, read_range(between), count, digits)
