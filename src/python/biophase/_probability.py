"""Prediction probability (PK) along the last axis. The other axes are broadcast, and points with a NaN left out."""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import Floats, Values, as_runs, column

Direction = Literal["increasing", "decreasing"]


class PredictionProbability(NamedTuple):
    """The standard errors take the points as independent, which one subject's epochs are not."""

    n: Values
    pk: Values
    se0: Values
    se1: Values
    pk_jackknife: Values
    se_jackknife: Values


class PairedDifference(NamedTuple):
    n: Values
    difference: Values
    se: Values
    p: Values


def _alike(*given: ArrayLike) -> list[Floats]:
    arrays = [as_runs(values) for values in given]
    if len({array.shape[-1] for array in arrays}) > 1:
        raise _core.InputError("the state and each indicator need the same number of points, along the last axis")
    shape = np.broadcast_shapes(*(array.shape for array in arrays))
    return [np.broadcast_to(array, shape) for array in arrays]


def _decreases(direction: str) -> bool:
    if direction not in ("increasing", "decreasing"):
        raise _core.InputError(f"the direction is {direction!r} but must be 'increasing' or 'decreasing'")
    return direction == "decreasing"


def prediction_probability(
    state: ArrayLike, indicator: ArrayLike, direction: Direction = "increasing"
) -> PredictionProbability:
    """The chance that the indicator puts two points of different state in the right order."""
    states, indicators = _alike(state, indicator)
    table = _core.prediction_probability(states, indicators, _decreases(direction))
    return PredictionProbability(*(column(table, k) for k in range(6)))


def paired_difference(
    state: ArrayLike, first: ArrayLike, second: ArrayLike, direction: Direction = "increasing"
) -> PairedDifference:
    """The first indicator's PK minus the second's, with the jackknife's two-sided t test."""
    states, firsts, seconds = _alike(state, first, second)
    table = _core.paired_difference(states, firsts, seconds, _decreases(direction))
    return PairedDifference(*(column(table, k) for k in range(4)))
