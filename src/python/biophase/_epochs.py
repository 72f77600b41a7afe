"""The EEG indices of epochs as they are, with no filter and no rejection.

Each takes its samples, in µV, along the last axis. An epoch with a sample that is not finite gives NaN.
"""

import functools
import math
from collections.abc import Hashable
from typing import Literal

from numpy.typing import ArrayLike

from . import _core
from ._arrays import Values, as_runs, column

Band = tuple[float, float] | None


@functools.lru_cache
def _made(name: str, **settings: object) -> _core.Index:
    return _core.Index(name, {key: str(value) for key, value in settings.items()})


def _index(name: str, x: ArrayLike, rate: float = 1, band: Band = None, **settings: Hashable) -> Values:
    return column(_made(name, **settings).of(as_runs(x), rate, band), 0)


def _in_sample_sds(r: float, x: ArrayLike, ddof: int) -> float:
    if ddof not in (0, 1):
        raise _core.InputError("ddof must be 0 or 1")
    return r if ddof == 1 else r * math.sqrt(1 - 1 / max(as_runs(x).shape[-1], 1))


def approximate_entropy(
    x: ArrayLike, m: int = 2, r: float = 0.2, *, form: Literal["bruhn", "pincus"] = "bruhn", ddof: int = 1
) -> Values:
    """For templates of m samples that match within r SDs. form="pincus" and ddof=0 give AntroPy's app_entropy."""
    return _index("approximate_entropy", x, m=m, r=_in_sample_sds(r, x, ddof), form=form)


def sample_entropy(x: ArrayLike, m: int = 2, r: float = 0.2, *, ddof: int = 1) -> Values:
    """NaN if no two templates match. ddof=0 gives AntroPy's sample_entropy."""
    return _index("sample_entropy", x, m=m, r=_in_sample_sds(r, x, ddof))


def permutation_entropy(x: ArrayLike, order: int = 3, delay: int = 1) -> Values:
    """From 0 to 1."""
    return _index("permutation_entropy", x, order=order, delay=delay)


def shannon_entropy(x: ArrayLike, bin_width: float = 1) -> Values:
    """Of the amplitudes, in nats."""
    return _index("shannon_entropy", x, bin_width=bin_width)


def lempel_ziv(x: ArrayLike, threshold: Literal["median", "mean"] = "median") -> Values:
    """The complexity of the signs about a threshold; near 1 for white noise."""
    return _index("lempel_ziv", x, threshold=threshold)


def higuchi(x: ArrayLike, kmax: int = 10) -> Values:
    """The fractal dimension: 1 for a line, and 2 for white noise."""
    return _index("higuchi", x, kmax=kmax)


def spectral_entropy(x: ArrayLike, rate: float, low: float = 0.8, high: float = 32) -> Values:
    """Between two frequencies in Hz; from 0 to 1."""
    return _index("spectral_entropy", x, rate, low=low, high=high)


def spectral_edge(x: ArrayLike, rate: float, quantile: float = 0.95, band: Band = (0.5, 32)) -> Values:
    """The frequency in Hz below which this share of the band's power lies."""
    return _index("spectral_edge", x, rate, band, quantile=quantile)


def band_power(
    x: ArrayLike,
    rate: float,
    low: float = 0.5,
    high: float = 32,
    *,
    power: Literal["absolute", "relative"] = "absolute",
    band: Band = None,
) -> Values:
    """In µV², or as a share of the power in `band`."""
    return _index("band_power", x, rate, band, low=low, high=high, power=power)


def beta_ratio(x: ArrayLike, rate: float) -> Values:
    """The logarithm of the power at 30-47 Hz over that at 11-20 Hz."""
    return _index("beta_ratio", x, rate)


def burst_suppression_ratio(x: ArrayLike, rate: float, threshold: float = 5, duration: float = 0.5) -> Values:
    """The percentage of the epoch that stays within `threshold` µV for `duration` s or longer."""
    return _index("burst_suppression_ratio", x, rate, threshold=threshold, duration=duration)
