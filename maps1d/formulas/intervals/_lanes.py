"""A kernel template: run the code of a `Tape`, whose operations are reached through pointers."""

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from maps1d.core._types import Floats

LANES = 128


@intrinsic
def floats_at(_, address):  # type: ignore[no-untyped-def]
    """The floats at an address."""

    def generate(context, builder, signature, args):  # type: ignore[no-untyped-def]
        return builder.inttoptr(args[0], ir.DoubleType().as_pointer())

    return types.CPointer(types.float64)(types.int64), generate


@intrinsic
def _call(_, address, count, out, a, b, c, d):  # type: ignore[no-untyped-def]
    """Call the function of six integers at an address."""

    def generate(context, builder, signature, args):  # type: ignore[no-untyped-def]
        kind = ir.FunctionType(ir.VoidType(), [ir.IntType(64)] * 6)
        builder.call(builder.inttoptr(args[0], kind.as_pointer()), args[1:])
        return context.get_dummy_value()

    return types.none(*[types.int64] * 7), generate


def run(code: NDArray[np.int64], first: int, last: int, cells: Floats, count: int) -> None:
    """Carry out rows `first` to `last` of the code, on the first `count` lanes of the cells."""
    at = np.int64(cells.ctypes.data)
    for k in range(first, last):
        a, b, c, d = at + code[k, 2], at + code[k, 3], at + code[k, 4], at + code[k, 5]
        _call(code[k, 0], count, at + code[k, 1], a, b, c, d)


def evaluate(
    code: NDArray[np.int64], cells: Floats, places: NDArray[np.int64], given: Floats, out: Floats
) -> None:
    """Run all the code on any number of lanes, and gather the cells at `places`."""
    for start in range(0, out.shape[2], LANES):
        count = min(LANES, out.shape[2] - start)
        for part in range(cells.shape[1]):
            for k in range(len(given)):
                for i in range(count):
                    cells[k, part, i] = given[k, part, np.uint64(start + i)]
        run(code, 0, len(code), cells, count)
        for part in range(cells.shape[1]):
            for k in range(len(out)):
                place = places[k]
                for i in range(count):
                    out[k, part, np.uint64(start + i)] = cells[place, part, i]
