"""What a run wrote, as frames."""

import json
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ._frames import SentFrame, read_table
from ._job import Job


def _optional_table(file: Path) -> pd.DataFrame | None:
    return read_table(file) if file.exists() else None


def _number(value: float | None) -> float:
    return float("nan") if value is None else value


class Fit:
    """One fit. It holds all that it needs, so it may be pickled.

    `parameters` has a row for each estimate, `subjects` one for each subject, and `observations` one for each
    observation, with its predictions and residuals, under its label in the frame that was fitted. `details` is the
    fit's part of results.json. A fit that failed has empty frames.
    """

    def __init__(self, name: str, details: dict[str, Any], job: Job, folder: Path) -> None:
        self.name = name
        self.details = details
        self.method: str = details["method"]
        self.status: str = details["status"]
        self.reason: str = details["reason"]
        self.ofv, self.aic, self.bic = (_number(details[key]) for key in ("ofv", "aic", "bic"))
        self.parameters = self.subjects = self.observations = self.covariance = pd.DataFrame()
        self.bootstrap = read_table(folder / f"{name}.bootstrap.csv") if "bootstrap" in details else None
        self.model = ""  # as YAML, at the estimates
        self._job = job
        if self.status == "failed":
            return
        self.model = (folder / f"{name}.model.yaml").read_text(encoding="utf-8")
        self.parameters = read_table(folder / f"{name}.parameters.csv").set_index("parameter")
        if self.method != "individual":
            self.parameters = self.parameters.drop(columns=["median", "q1", "q3", "n"])
        if "matrix" in (covariance := details.get("covariance") or {}):
            self.covariance = pd.DataFrame(covariance["matrix"], covariance["names"], covariance["names"], dtype=float)
        observations = read_table(folder / f"{name}.csv")
        subjects = read_table(folder / f"{name}.subjects.csv")
        lines = observations.pop("DATA.LINE")
        if job.frame is not None:
            ids = job.frame.ids_by_text(observations, lines)
            for table in (observations, subjects):
                table["ID"] = [ids.get(text, text) for text in table["ID"]]
        self.observations = self._in_order(observations, lines, job.frame)
        self.subjects = subjects.set_index("ID")

    def predict(self, data: pd.DataFrame | None = None) -> pd.DataFrame:
        """PRED and IPRED at the observations, or at every row of other data.

        IPRED uses the subject's own estimates, and is NaN for an ID that was not fitted.
        """
        if data is None:
            return self.observations[["PRED", "IPRED"]]
        frame = SentFrame(data, self._job.sections.get("data", {}))
        table = self._apply([], frame).dropna(subset="LINE").drop_duplicates("LINE")
        table.index = frame.rows(table["LINE"])
        return table[["PRED", "IPRED"]].reindex(range(len(data))).set_axis(data.index)

    def simulate(self, samples: int = 1, seed: int | None = None) -> pd.DataFrame:
        """The observations of new subjects like those that were fitted, in a column for each sample."""
        seed = int(np.random.default_rng().integers(2**31)) if seed is None else seed
        table = self._apply([f"--samples={samples}", f"--seed={seed}"], None)
        table = table[table["MDV"] == 0].reset_index(drop=True)
        return self._in_order(table.filter(like="sim_"), table["LINE"], self._job.frame)

    def __repr__(self) -> str:
        if self.status == "failed":
            return f"Fit {self.name} ({self.method}): failed: {self.reason}"
        head = f"Fit {self.name} ({self.method}): {self.status}, OFV {self.ofv:.3f}"
        return f"{head}\n{self.parameters[['estimate', 'se']].rename_axis(None)}"

    @staticmethod
    def _in_order(table: pd.DataFrame, lines: Any, frame: SentFrame | None) -> pd.DataFrame:
        rows = None if frame is None else frame.rows(lines)
        if frame is None or rows is None:
            return table
        return table.iloc[np.argsort(rows, kind="stable")].set_axis(frame.index[sorted(rows)])

    def _apply(self, flags: list[str], frame: SentFrame | None) -> pd.DataFrame:
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            (folder / "results.json").write_text(json.dumps({"fits": {self.name: self.details}}), encoding="utf-8")
            (folder / f"{self.name}.model.yaml").write_text(self.model, encoding="utf-8")
            flags = [f"--fit={self.name}", f"--out={folder}", *flags]
            return read_table(self._job.run("apply", flags, folder, True, frame))


class Results:
    """A study's fits by name, and a frame for each of its tables, or None. `details` is results.json."""

    def __init__(self, job: Job, folder: Path, summary: str, is_kept: bool) -> None:
        self.details: dict[str, Any] = json.loads((folder / "results.json").read_text(encoding="utf-8"))
        self.fits = {name: Fit(name, own, job, folder) for name, own in (self.details.get("fits") or {}).items()}
        self.indices, self.compare, self.sweep, self.collapse, self.power = (
            _optional_table(folder / f"{name}.csv") if self.details.get(name.replace("indices", "eeg")) else None
            for name in ("indices", "compare", "sweep", "collapse", "power")
        )
        self.predictions = {
            name: _optional_table(folder / f"predict/{name}.csv") for name in self.details.get("predict") or {}
        }
        self.report = folder / "report.html" if is_kept else None
        self._summary = summary

    def __repr__(self) -> str:
        return self._summary
