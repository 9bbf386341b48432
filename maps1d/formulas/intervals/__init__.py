"""Outward-rounded interval arithmetic on floats, for compiled kernels.

An interval is a pair `(lo, hi)` of finite floats, or `UNKNOWN`, a pair of NaNs. An operation returns
`UNKNOWN` if an argument is, if it is undefined anywhere on its arguments, or if it overflows. So a
finite result proves that the formula is defined on the whole box, though not that it is continuous
there. Every comparison with NaN is false: write a test so that *true* is what proves something.

`_operations` and `_elementary` are kernel templates (see `_jit`), and also run as plain Python. The
operation `op` of a formula is their function `i_op`. `_source` writes formulas as a function for them:

>>> from maps1d.formulas._formula import name
>>> from maps1d.formulas._jit import assemble
>>> from maps1d.formulas.intervals._source import TEMPLATES, interval_source
>>> r, x = name("r"), name("x")
>>> source = interval_source("step", [r * x * (1 - x), r / x], ["x", "r"])
>>> value, ratio = assemble(TEMPLATES, source, {})["step"]((0.0, 0.5), (4.0, 4.0))
>>> round(value[1], 12), ratio
(2.0, (nan, nan))

To compile, write a template of loops that call `step`, and use `kernel((*TEMPLATES, loops), source,
entry)`. Keep parameters as arguments, so that one compilation serves all their values; `enclose` gives
the interval of an exact value. Ask `can_enclose` first, and use Arb where it says no.

A `_tape.Tape` needs no compilation of its own: it calls operations that all formulas share, on many
lanes at once. It can also work in `_balls`, which have about 100 bits.

Intervals rely neither on the C library's accuracy nor on the rounding mode. They assume only that +, -,
*, / and sqrt give one of the two floats next to the true result, and that floor, frexp and ldexp are
exact.
"""
