"""Arrays from the bytes of a .npy file."""

import io
import math
from typing import Any

import numpy as np

from maps1d.core._errors import InputError


def read_array(data: bytes) -> Any:
    """The array in the bytes of a .npy file, whose header is not trusted with memory."""
    stream = io.BytesIO(data)
    try:
        version = np.lib.format.read_magic(stream)
        reader = (
            np.lib.format.read_array_header_1_0
            if version == (1, 0)
            else np.lib.format.read_array_header_2_0
        )
        shape, fortran, kind = reader(stream)
        if kind.hasobject:
            raise ValueError("it holds pickled objects")
        array = np.frombuffer(data, kind, math.prod(shape), stream.tell())
        return array.reshape(shape, order="F" if fortran else "C")
    except Exception as error:  # A damaged header can raise almost anything.
        raise InputError(
            f"it is not a readable .npy array ({error}); save it again with numpy.save"
        ) from None
