"""Formulas to machine code through LLVM, for solvers that call a function through a pointer.

This takes hundredths of a second where numba takes seconds, so there is nothing to cache. Each
operation is the IEEE one or the C library's, in the order written, as when Python evaluates it.
"""

import ctypes
import math
import sys
from collections.abc import Sequence
from functools import cache

from llvmlite import binding, ir

from maps1d.core._numbers import to_float
from maps1d.formulas._codegen import is_small_integer
from maps1d.formulas._formula import Formula, postorder

_FLOAT = ir.DoubleType()
_ARRAY = _FLOAT.as_pointer()
_SIGNATURE = ir.FunctionType(ir.VoidType(), [_ARRAY, _FLOAT, _ARRAY, _ARRAY, _ARRAY])
_POINTER = ctypes.c_void_p
_PROTOTYPE = ctypes.PYFUNCTYPE(None, _POINTER, ctypes.c_double, _POINTER, _POINTER, _POINTER)
_LONG = 3000
"""From this many operations on, LLVM's careful code generator is too slow to be worth it."""


@cache
def c_library() -> ctypes.CDLL:
    """The C library, whose functions compiled code calls by address."""
    return ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None)


class Routine:
    """`void f(double *out, double t, double *y, double *c, void *unused)`, at `address`.

    It writes each formula to its place in `out`. The `arguments` name t, then the `size` entries
    of y, then those of c from c[2] on. The time is c[0] + t, but at most c[1].
    """

    def __init__(
        self,
        formulas: Sequence[Formula],
        places: Sequence[int],
        arguments: Sequence[str],
        size: int,
    ) -> None:
        module = ir.Module()
        function = ir.Function(module, _SIGNATURE, "routine")
        code = _Code(function.append_basic_block())
        out, t, y, c, _ = function.args
        index = {key: i for i, key in enumerate(arguments)}
        nodes = postorder(formulas)
        made: dict[Formula, ir.Value] = {}
        for node in nodes:
            if node.op != "name":
                made[node] = code.operation(node, [made[arg] for arg in node.args])
            elif i := index[node.data]:
                made[node] = code.load(code.at(y, i - 1) if i <= size else code.at(c, i - size + 1))
            else:
                now, last = code.fadd(code.load(c), t), code.load(code.at(c, 1))
                made[node] = code.select(code.fcmp_ordered("<", now, last), now, last)
        for place, formula in zip(places, formulas, strict=True):
            code.store(made[formula], code.at(out, place))
        code.ret_void()
        binding.initialize_native_target()
        binding.initialize_native_asmprinter()
        target = binding.Target.from_triple(binding.get_process_triple())
        machine = target.create_target_machine(opt=2 * (len(nodes) < _LONG), jit=True)
        parsed = binding.parse_assembly(str(module), binding.create_context())
        self._engine = binding.create_mcjit_compiler(parsed, machine)  # It owns the code.
        self._engine.finalize_object()
        self.address: int = self._engine.get_function_address("routine")
        self.call = _PROTOTYPE(self.address)


class _Code(ir.IRBuilder):  # type: ignore[misc]
    """The instructions for each operation of a formula."""

    def at(self, array: ir.Value, index: int) -> ir.Value:
        return self.gep(array, [ir.IntType(64)(index)])

    def operation(self, node: Formula, args: list[ir.Value]) -> ir.Value:
        match node.op:
            case "number":
                return _FLOAT(to_float(node.data))
            case "pi":
                return _FLOAT(math.pi)
            case "add" | "sub" | "mul" | "div" | "neg":
                return getattr(self, f"f{node.op}")(*args)
            case "sqrt" | "abs":
                name = "llvm.sqrt" if node.op == "sqrt" else "llvm.fabs"
                kind = ir.FunctionType(_FLOAT, [_FLOAT])
                return self.call(self.module.declare_intrinsic(name, [_FLOAT], kind), args)
            case "pow" if is_small_integer(node.args[1]):
                return self._power(args[0], int(node.args[1].data))
            case "mod":
                whole = self._library("floor", [self.fdiv(*args)])
                return self.fsub(args[0], self.fmul(args[1], whole))
            case "min" | "max":
                return self._switch("<=", *args, *args[:: 1 if node.op == "min" else -1])
            case "iflt" | "ifle":
                return self._switch("<" if node.op == "iflt" else "<=", *args)
        return self._library(node.op, args)

    def _library(self, name: str, args: list[ir.Value]) -> ir.Value:
        """A call by address, which leaves no name for a linker to find."""
        address = ctypes.cast(getattr(c_library(), name), _POINTER).value
        kind = ir.FunctionType(_FLOAT, [_FLOAT] * len(args)).as_pointer()
        return self.call(self.inttoptr(ir.IntType(64)(address), kind), args)

    def _power(self, base: ir.Value, exponent: int) -> ir.Value:
        result = base
        for bit in bin(abs(exponent))[3:]:
            result = self.fmul(result, result)
            result = self.fmul(result, base) if bit == "1" else result
        return result if exponent > 0 else self.fdiv(_FLOAT(1.0), result)

    def _switch(self, relation: str, *args: ir.Value) -> ir.Value:
        u, v, a, b = args
        chosen = self.select(self.fcmp_ordered(relation, u, v), a, b)
        return self.select(self.fcmp_ordered("ord", u, v), chosen, _FLOAT(math.nan))
