"""Arrays on their way to the library and back."""

from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._core import InputError

Floats: TypeAlias = NDArray[np.float64]
Values: TypeAlias = float | Floats  # a number for one epoch, and an array for several


def as_runs(values: ArrayLike) -> Floats:
    """The array itself if it holds float64 that lie together along its last axis, and otherwise a copy."""
    if isinstance(values, np.ma.MaskedArray):
        values = np.where(values.mask, np.nan, values.data)
    array = np.asarray(values)
    if array.ndim == 0 or array.dtype.kind == "c":
        raise InputError("this needs an array of real numbers, with the samples along its last axis")
    if array.dtype == np.float64 and array.strides[-1] == 8 and array.flags.aligned:
        return array
    return np.array(array, dtype=np.float64, order="C")


def column(table: Floats, k: int) -> Values:
    return float(table[k]) if table.ndim == 1 else table[..., k]
