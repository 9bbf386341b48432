"""How a compiled loop sees a flag that another thread raises."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic


def _is_raised(_: object, flags: Any, index: Any) -> tuple[Any, Any]:
    """Whether a float of an array is not 0. The load is atomic, so it is never moved out of a loop."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        word = ir.IntType(64)
        data = context.make_array(signature.args[0])(context, builder, args[0]).data
        place = builder.bitcast(builder.gep(data, [args[1]]), word.as_pointer())
        return builder.icmp_unsigned("!=", builder.load_atomic(place, "monotonic", 8), word(0))

    return types.boolean(flags, types.intp), generate


is_raised = intrinsic(_is_raised)
