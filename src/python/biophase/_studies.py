"""Running studies and fits."""

import copy
import os
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from ._core import InputError
from ._frames import SentFrame
from ._job import Job
from ._results import Fit, Results

PathLike = str | os.PathLike[str]


class FitError(RuntimeError):
    """A fit gave no estimates."""


def run_study(
    study: PathLike | Mapping[str, Any],
    data: pd.DataFrame | None = None,
    *,
    out: PathLike | None = None,
    fits: str | Sequence[str] = (),
    seed: int | None = None,
    start: PathLike | None = None,
    evaluate: bool = False,
    quiet: bool = False,
) -> Results:
    """Runs a study's file, a NONMEM control stream, or a dict with a study's keys, which may come with its data.

    The report and the other files go to `out`. Without it, those of a file go to results/ beside it, and those of a
    dict are not kept. The other arguments are the flags of `biophase run`.
    """
    if isinstance(study, Mapping):
        job = Job(Path.cwd(), copy.deepcopy(dict(study)))
        job.frame = None if data is None else SentFrame(data, job.sections.get("data", {}))
    elif data is None:
        job = Job(Path(study).absolute())
        out = job.study.parent / "results" if out is None else out
    else:
        raise InputError("a study's file names its own data; to fit a frame, give the study as a dict")
    flags = [f"--fit={name}" for name in ([fits] if isinstance(fits, str) else fits)]
    flags += [f"--{name}={value}" for name, value in (("seed", seed), ("start", start)) if value is not None]
    flags += ["--evaluate"] if evaluate else []
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "results") if out is None else Path(out).absolute()
        summary = job.run("run", [*flags, f"--out={folder}"], Path(scratch), quiet)
        return Results(job, folder, summary, out is not None)


def fit_model(
    model: PathLike | Mapping[str, Any],
    data: pd.DataFrame,
    method: str = "focei",
    *,
    columns: Mapping[str, str] | None = None,
    time_unit: str | None = None,
    data_options: Mapping[str, Any] | None = None,
    out: PathLike | None = None,
    seed: int | None = None,
    quiet: bool = False,
    **keys: Any,
) -> Fit:
    """Fits a model to a frame. Raises FitError if that fails.

    The model is a library model's name, a file, a control stream, YAML text or a dict. `columns` gives the frame's
    name for each of ours, as {"ID": "subject"}. `data_options` takes the other keys of a study's `data`, and `keys`
    those of a fit, such as dv="bis" or bootstrap={"samples": 200}.
    """
    section = {key: value for key, value in (("columns", columns), ("time_unit", time_unit)) if value is not None}
    study = {"data": {**section, **(data_options or {})}, "model": model, "fits": {"fit": {"method": method, **keys}}}
    fit = run_study(study, data, out=out, seed=seed, quiet=quiet).fits["fit"]
    if fit.status == "failed":
        raise FitError(fit.reason)
    return fit
