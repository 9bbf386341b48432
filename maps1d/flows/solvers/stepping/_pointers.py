"""A kernel template: the calls of `_within_step`, made through pointers to machine code."""

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

_FLOAT = ir.DoubleType()
_ARRAY = _FLOAT.as_pointer()


def _first_entries(context, builder, signature, args):  # type: ignore[no-untyped-def]
    """The arguments as C takes them: an array is the address of its first entry."""
    return [
        context.make_array(kind)(context, builder, arg).data
        if isinstance(kind, types.Array)
        else arg
        for kind, arg in zip(signature.args, args, strict=True)
    ]


@intrinsic
def evaluate(_, routine, out, t, y, c):  # type: ignore[no-untyped-def]
    """Call the `Routine` at an address."""

    def generate(context, builder, signature, args):  # type: ignore[no-untyped-def]
        address, *rest = _first_entries(context, builder, signature, args)
        kind = ir.FunctionType(ir.VoidType(), [_ARRAY, _FLOAT, _ARRAY, _ARRAY, _ARRAY])
        builder.call(builder.inttoptr(address, kind.as_pointer()), [*rest, _ARRAY(None)])
        return context.get_dummy_value()

    return types.none(types.int64, out, types.float64, y, c), generate


@intrinsic
def interpolate(_, curve, t, y):  # type: ignore[no-untyped-def]
    """Call CyRK's dense output. `curve` is the address of that function, and of the solution."""

    def generate(context, builder, signature, args):  # type: ignore[no-untyped-def]
        pair, *rest = _first_entries(context, builder, signature, args)
        address, solution = (builder.extract_value(pair, i) for i in range(2))
        kind = ir.FunctionType(ir.IntType(32), [ir.IntType(64), _FLOAT, _ARRAY])
        builder.call(builder.inttoptr(address, kind.as_pointer()), [solution, *rest])
        return context.get_dummy_value()

    return types.none(curve, types.float64, y), generate
