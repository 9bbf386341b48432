"""Words: the sequence of branches or laps that an orbit visits, one letter for each."""

import re
from collections.abc import Sequence
from fractions import Fraction

from maps1d.core._errors import InputError, LimitError, quoted
from maps1d.formulas._inputs import Number, as_constant

MAX_PERIOD = 1_000_000
TURNING = "C"
"""The letter of a point that lies on a turning point."""

_TOKEN = re.compile(r"\s*(?:\^\s*([0-9]{1,9})|(\S))")
_MANY = "0123456789abcdefghijklmnopqrstuvwxyz"


def alphabet(count: int) -> str:
    """The letters of `count` branches from left to right: LR, LMR, or 0-9, a-z and onwards."""
    if count <= 3:
        return ("", "L", "LR", "LMR")[count]
    return _MANY[:count] + "".join(chr(0x4E00 + i) for i in range(count - len(_MANY)))


def read_word(text: str, letters: str) -> str:
    """Spell out a word such as `LLR`, `L^200 R` or `(LR)^3 R`. Digits count branches from 0."""
    if not isinstance(text, str):
        raise InputError(f"a word must be text such as 'LLR', not {quoted(text)}")
    spelling = dict(zip(_MANY, letters, strict=False)) | {c.lower(): c for c in letters}
    groups: list[list[str]] = [[]]
    length = 0
    for power, sign in _TOKEN.findall(text[: 8 * MAX_PERIOD].strip()):
        if power and groups[-1]:
            length += len(groups[-1][-1]) * (int(power) - 1)
            groups[-1][-1] *= int(power) if length <= MAX_PERIOD else 1
        elif sign == "(":
            groups.append([])
        elif sign == ")" and len(groups) > 1:
            groups[-2].append("".join(groups.pop()))
        elif sign.lower() in spelling:
            groups[-1].append(spelling[sign.lower()])
            length += 1
        elif sign == TURNING:
            raise InputError(
                f"the word {quoted(text)} has {TURNING}, which marks a turning point and not a lap; "
                f"put one of {', '.join(letters[:40])} in its place, or give the period"
            )
        else:
            raise InputError(
                f"the word {quoted(text)} has {quoted(sign or '^')}; "
                f"this map's letters are {', '.join(letters[:40])}"
            )
        if length > MAX_PERIOD or len(groups) > 100:
            raise LimitError(f"the word is too long; keep it to {MAX_PERIOD:,} letters")
    if len(groups) > 1 or not length:
        raise InputError(f"the word {quoted(text)} is empty or has an open bracket; write 'L^2 R'")
    return "".join(groups[0])


def short_word(word: str) -> str:
    """A word for display: long runs as powers, and the middle cut from what is still long."""
    text = re.sub(r"(.)\1{4,}", lambda run: f" {run[1]}^{len(run[0])} ", word)
    text = " ".join(text.split())
    return text if len(text) <= 60 else f"{text[:28]}...{text[-28:]}"


def root_length(word: str) -> int:
    """The length of the shortest word of which `word` is a repetition."""
    return (word + word).find(word, 1)


def read_rotation(value: Number) -> Fraction:
    """A rational rotation number of workable period."""
    constant = as_constant(value, "rotation")
    if constant.op != "number" or (isinstance(value, float) and constant.data.denominator > 1024):
        raise InputError(f"rotation must be an exact fraction such as '2/5', not {quoted(value)}")
    rotation: Fraction = constant.data
    if rotation.denominator > MAX_PERIOD:
        raise LimitError(f"the rotation's period is too large; keep it to {MAX_PERIOD:,}")
    return rotation


def rotation_word(rotation: Fraction, letters: Sequence[str] = "LR") -> str:
    """The word of a rigid rotation, from its least point: the lower Christoffel word."""
    m, n = rotation.as_integer_ratio()
    return "".join(letters[(k + 1) * m // n - k * m // n] for k in range(n))
