"""Arithmetic on SIMD vectors of floats, written out as LLVM instructions."""

import ctypes
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from llvmlite import binding, ir

from maps1d.formulas._machine import c_library

_FLOAT, _INDEX, _WORD = ir.DoubleType(), ir.IntType(64), ir.IntType(32)
_ONE = 0x3FF00000
"""The upper half of the bits of 1.0."""

Operand: TypeAlias = "Vector | float"


@dataclass(frozen=True, eq=False)
class Vector:
    """A float in each lane, or the outcome of a comparison there. No comparison holds for NaN."""

    code: "Code"
    value: ir.Value

    def _with(self, op: str, other: Operand) -> "Vector":
        operands = self.value, self.code.of(other).value
        if op[0] in "<>":
            return Vector(self.code, self.code.builder.fcmp_ordered(op, *operands))
        flags = {"flags": ["contract"]} if op[0] == "f" else {}
        return Vector(self.code, getattr(self.code.builder, op)(*operands, **flags))

    def __add__(self, other: Operand) -> "Vector":
        return self._with("fadd", other)

    def __sub__(self, other: Operand) -> "Vector":
        return self._with("fsub", other)

    def __mul__(self, other: Operand) -> "Vector":
        return self._with("fmul", other)

    def __truediv__(self, other: Operand) -> "Vector":
        return self._with("fdiv", other)

    def __lt__(self, other: Operand) -> "Vector":
        return self._with("<", other)

    def __gt__(self, other: Operand) -> "Vector":
        return self._with(">", other)

    def __or__(self, other: "Vector") -> "Vector":
        return self._with("or_", other)

    def __and__(self, other: "Vector") -> "Vector":
        return self._with("and_", other)

    def __invert__(self) -> "Vector":
        return Vector(self.code, self.code.builder.not_(self.value))

    def __neg__(self) -> "Vector":
        return Vector(self.code, self.code.builder.fneg(self.value))

    def __abs__(self) -> "Vector":
        return self.code.function("abs", [self])

    def pick(self, yes: Operand, no: Operand) -> "Vector":
        """`yes` in the lanes where this comparison holds, and `no` in the others."""
        choices = (self.code.of(each).value for each in (yes, no))
        return Vector(self.code, self.code.builder.select(self.value, *choices))

    def at_least(self, bound: Operand) -> "Vector":
        return (self < bound).pick(bound, self)

    def at_most(self, bound: Operand) -> "Vector":
        return (self > bound).pick(bound, self)

    def rough_root(self, degree: int) -> "Vector":
        """A root of a positive number, to 6%: the bits of a float are nearly its logarithm."""
        b, width = self.code.builder, self.code.width
        longs, words = (ir.VectorType(kind, width) for kind in (_INDEX, _WORD))
        upper = b.trunc(b.lshr(b.bitcast(self.value, longs), longs([32] * width)), words)
        bits = (Vector(self.code, b.sitofp(upper, self.code.kind)) - _ONE) * (1 / degree) + _ONE
        root = b.shl(b.zext(b.fptosi(bits.value, words), longs), longs([32] * width))
        return Vector(self.code, b.bitcast(root, self.code.kind))


class Code:
    """A function under construction, whose one argument is a table with a column for each lane."""

    def __init__(self, width: int) -> None:
        self.width, self.kind = width, ir.VectorType(_FLOAT, width)
        self._module = ir.Module()
        signature = ir.FunctionType(ir.VoidType(), [self.kind.as_pointer()])
        self._function = ir.Function(self._module, signature, "routine")
        self.builder = ir.IRBuilder(self._function.append_basic_block())

    def of(self, value: Operand) -> Vector:
        """A number in every lane."""
        if isinstance(value, Vector):
            return value
        return Vector(self, self.kind([float(value)] * self.width))

    def _place(self, row: int, shift: ir.Value | None) -> ir.Value:
        table = self._function.args[0]
        return self.builder.gep(
            table if shift is None else self.builder.gep(table, [shift]), [_INDEX(row)]
        )

    def load(self, row: int, shift: ir.Value | None = None) -> Vector:
        """A row of the table, or the one that is `shift` further on."""
        return Vector(self, self.builder.load(self._place(row, shift), align=8))

    def store(self, value: Operand, row: int, shift: ir.Value | None = None) -> None:
        """Write a row of the table."""
        self.builder.store(self.of(value).value, self._place(row, shift), align=8)

    def function(self, name: str, args: Sequence[Vector]) -> Vector:
        """A function of the C library, in each lane."""
        own = {"abs": "fabs", "sqrt": "sqrt", "floor": "floor"}.get(name)
        label = f"llvm.{own}.v{self.width}f64" if own else f"each_{name}"
        if label not in self._module.globals:
            signature = ir.FunctionType(self.kind, [self.kind] * len(args))
            made = ir.Function(self._module, signature, label)
            if not own:
                self._lane_by_lane(made, name)
        return Vector(self, self.builder.call(self._module.globals[label], [a.value for a in args]))

    def _lane_by_lane(self, made: ir.Function, name: str) -> None:
        b, result = ir.IRBuilder(made.append_basic_block()), self.kind(ir.Undefined)
        address = ctypes.cast(getattr(c_library(), name), ctypes.c_void_p).value
        kind = ir.FunctionType(_FLOAT, [_FLOAT] * len(made.args)).as_pointer()
        for lane in map(_WORD, range(self.width)):
            args = [b.extract_element(arg, lane) for arg in made.args]
            result = b.insert_element(result, b.call(b.inttoptr(_INDEX(address), kind), args), lane)
        b.ret(result)

    def repeat(
        self,
        stop: ir.Value | int,
        carried: Sequence[Vector],
        body: Callable[[ir.Value, list[Vector]], tuple[Sequence[Vector], Vector | None]],
    ) -> list[Vector]:
        """Run `body(i, carried)` for i from 1 to below `stop`, and give what is carried in the end.

        The body returns what to carry on, and may return a comparison: the loop ends early when
        that holds in no lane.
        """
        b, before = self.builder, self.builder.block
        head, inside, after = (self._function.append_basic_block() for _ in range(3))
        b.branch(head)
        b.position_at_end(head)
        firsts = [_INDEX(1), *(each.value for each in carried)]
        index, *held = nodes = [b.phi(first.type) for first in firsts]
        last = _INDEX(stop) if isinstance(stop, int) else stop
        b.cbranch(b.icmp_signed("<", index, last), inside, after)
        b.position_at_end(inside)
        results, going = body(index, [Vector(self, each) for each in held])
        following = b.add(index, _INDEX(1))
        if going is not None:
            mask = b.bitcast(going.value, ir.IntType(self.width))
            following = b.select(b.icmp_unsigned("!=", mask, mask.type(0)), following, last)
        nexts = [following, *(each.value for each in results)]
        for node, first, then in zip(nodes, firsts, nexts, strict=True):
            node.add_incoming(first, before)
            node.add_incoming(then, b.block)
        b.branch(head)
        b.position_at_end(after)
        return [Vector(self, each) for each in held]

    def finish(self) -> int:
        """Compile for this processor. The address is good for as long as this object lives."""
        self.builder.ret_void()
        binding.initialize_native_target()
        binding.initialize_native_asmprinter()
        try:
            features = binding.get_host_cpu_features().flatten()
        except RuntimeError:
            features = ""
        machine = binding.Target.from_triple(binding.get_process_triple()).create_target_machine(
            cpu=binding.get_host_cpu_name(), features=features, opt=2, jit=True
        )
        parsed = binding.parse_assembly(str(self._module), binding.create_context())
        self._engine = binding.create_mcjit_compiler(parsed, machine)
        self._engine.finalize_object()
        return int(self._engine.get_function_address("routine"))
