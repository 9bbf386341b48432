"""Read XPPAUT's .ode files."""

import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from maps1d.core._errors import LimitError, Maps1dError, Maps1dWarning, unknown
from maps1d.flows.model._flow import Flow
from maps1d.formulas._inputs import Number
from maps1d.formulas._parameters import Parameters
from maps1d.io._text import read_lines
from maps1d.io.xpp._declarations import declare_all
from maps1d.io.xpp._lines import MAX_BYTES
from maps1d.io.xpp._model import Model
from maps1d.io.xpp._systems import allowed, built
from maps1d.maps._map import Map


def read_ode(
    path: str | os.PathLike[str],
    *,
    params: Mapping[str, Number] | None = None,
    without_noise: bool = False,
) -> Any:
    """The `Flow` of an XPPAUT file, or the `Map` of a discrete one with one variable.

    Names become lower case. Operators, functions, tables and `global` mean what they do in XPPAUT.
    The options that say what to write out are kept in `.options`, with x0 for a map; the choice of
    method is not, since the equations are solved accurately. What is not supported is refused with
    its line, and where XPPAUT does what the author cannot have meant there is a warning.

    Args:
        path: The file. Tables and included files are read from its folder only.
        params: Values to take in place of the file's. Unlike `with_params`, they reach initial
            values, the lengths of sums and the amplitude of noise.
        without_noise: Whether to put each random number at its mean. Otherwise noise is refused,
            unless its amplitude is zero.
    """
    lines, model = read_lines(path, MAX_BYTES), Model(Path(path).parent)
    try:
        declare_all(model, lines)
        _change(model, params or {})
        system: Flow | Map = built(model, without_noise)
    except Maps1dError as error:
        raise type(error)(f"{Path(path).name}: {error}") from None
    except RecursionError:
        raise LimitError(
            f"{Path(path).name}: the definitions nest too deep; flatten them"
        ) from None
    for text in model.warnings():
        warnings.warn(f"{Path(path).name}: {text}", Maps1dWarning, stacklevel=2)
    return system


def _change(model: Model, params: Mapping[str, Number]) -> None:
    spellings = {allowed(key): key for key in model.params} | {key: key for key in model.params}
    for key, given in Parameters(params).formulas.items():
        if key.lower() not in spellings:
            raise unknown("parameter", key, map(allowed, model.params))
        model.params[spellings[key.lower()]] = given
