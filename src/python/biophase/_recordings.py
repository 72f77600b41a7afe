"""A whole recording's indices, as `biophase indices` gives them."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np
import pandas as pd

from . import _core
from ._arrays import Floats, as_runs
from ._epochs import Band
from ._program import warn

_VOLT = 107  # the FIF format's code for that unit


def _breaks(raw: Any) -> list[int]:
    """The samples at which bad stretches begin, or pieces were joined. MNE itself masks no mark without a length."""
    marks = zip(raw.annotations.onset, raw.annotations.description, strict=True)
    onsets = [onset for onset, text in marks if text.lower().startswith(("bad", "edge")) or text == "boundary"]
    samples = (round((onset - raw.first_time) * raw.info["sfreq"]) for onset in onsets)
    return [sample for sample in samples if 0 < sample < raw.n_times]


def _of_raw(raw: Any, rate: float | None) -> _core.Recording:
    if hasattr(raw, "events") or hasattr(raw, "nave"):
        raise _core.InputError("these are MNE's epochs, and no recording; give 1e6 * get_data() to an index's function")
    if rate not in (None, raw.info["sfreq"]):
        raise _core.InputError(f"the rate is {rate} Hz, but the recording has {raw.info['sfreq']} Hz")
    kinds = raw.get_channel_types()
    picks = [k for k, channel in enumerate(raw.info["chs"]) if channel["unit"] == _VOLT and kinds[k] != "stim"]
    if not picks:
        raise _core.InputError("the recording has no channel of voltages")

    def read(k: int) -> Floats:
        samples = 1e6 * raw.get_data([picks[k]], reject_by_annotation="NaN", verbose="error")[0]
        samples[_breaks(raw)] = np.nan
        return as_runs(samples)

    return _core.called_recording([raw.ch_names[k] for k in picks], raw.n_times, raw.info["sfreq"], read)


def _of_array(samples: Floats, names: list[str], rate: float | None) -> _core.Recording:
    if rate is None:
        raise _core.InputError("samples need a rate, in Hz")
    if samples.ndim != 2 or samples.shape[0] > samples.shape[1]:
        raise _core.InputError("an array must be one channel, or have a row for each channel")
    return _core.called_recording(names, samples.shape[1], rate, lambda k: as_runs(samples[k]))


def indices(
    recording: Any,
    rate: float | None = None,
    *,
    index: str | Sequence[str] | Mapping[str, Mapping[str, object]] = ("apen", "sef95", "mf"),
    channels: str | Sequence[str] = (),
    band: Band = (0.5, 32),
    epoch: int | str = 1024,
    smooth: int = 7,
    artifacts: Literal["reject", "keep"] = "reject",
    thresholds: Mapping[str, float] | None = None,
    notch: float | None = None,
    resample: float | None = None,
) -> pd.DataFrame:
    """Rejects artefacts, filters, and gives a row for each epoch: `time` in s, each index, and `rejected`.

    The recording is a file, an MNE Raw, or an array in µV with a row for each channel. An index is the mean over the
    channels, which for an array are all of them, named "1", "2" and so on. `index` takes names such as "apen", or a
    study's definitions: {"apen3": {"type": "approximate_entropy", "m": 3}}.
    """
    if artifacts not in ("reject", "keep") or (artifacts == "keep" and thresholds):
        raise _core.InputError("artifacts must be 'reject', or 'keep' without thresholds")
    chosen = [channels] if isinstance(channels, str) else list(channels)
    if isinstance(recording, str | os.PathLike):
        source = _core.open_recording(os.fsencode(recording), rate)
    elif hasattr(recording, "get_channel_types"):
        source = _of_raw(recording, rate)
    else:
        samples = np.atleast_2d(as_runs(recording))
        if samples.shape[1:] == (1,):  # MATLAB's column
            samples = samples.T
        names = [str(k + 1) for k in range(len(samples))]
        source, chosen = _of_array(samples, names, rate), chosen or names
    if not isinstance(index, Mapping):
        index = {name: {"type": name} for name in ([index] if isinstance(index, str) else index)}
    wanted = [
        (str(given.get("type", name)), {key: str(value) for key, value in given.items() if key != "type"})
        for name, given in index.items()
    ]
    options: dict[str, object] = {"channels": chosen, "band": band, "epoch": str(epoch), "smooth": max(smooth, 0)}
    options |= {
        "reject": artifacts == "reject",
        "thresholds": dict(thresholds or {}),
        "notch": notch,
        "resample": resample,
    }
    time, values, rejected, warnings = source.indices(wanted, options)
    for text in warnings:
        warn(text)
    return pd.DataFrame({"time": time, **dict(zip(index, values, strict=True)), "rejected": rejected})
