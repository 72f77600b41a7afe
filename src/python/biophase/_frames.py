"""Data frames as the program's tables, and back."""

import csv
import io
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ._core import InputError

_SECONDS = {"s": 1, "min": 60, "h": 3600, "d": 86400}
_TEXT_COLUMNS = ("ID", "rejected", "reason", "warnings", "unit", "parameter", "status", "OBSERVED")


def _cell(value: Any, time_unit: str | None) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, bool | np.bool_):
        return str(int(value))
    if hasattr(value, "total_seconds"):
        if time_unit not in _SECONDS:
            raise InputError("a column of time differences needs a time_unit: s, min, h or d")
        return repr(value.total_seconds() / _SECONDS[time_unit])
    return str(value.isoformat() if hasattr(value, "isoformat") else value)


class SentFrame:
    """A frame with each subject's rows together, and the line of its file that each row gets."""

    def __init__(self, frame: pd.DataFrame, section: dict[str, Any]) -> None:
        wanted = next((name for key, name in section.get("columns", {}).items() if key.upper() == "ID"), "ID")
        found = [k for k, name in enumerate(frame.columns) if str(name).upper() == wanted.upper()]
        if not found:
            raise InputError(f"the data have no column {wanted}; name the subjects' column as columns={{'ID': ...}}")
        self.index = frame.index
        self.ids = frame.iloc[:, found[0]].copy()
        self.row_of_line: dict[int, int] = {}
        buffer = io.StringIO()
        writer = csv.writer(buffer, quoting=csv.QUOTE_ALL, lineterminator="\n")
        writer.writerow(frame.columns)
        line = 1 + buffer.getvalue().count("\n")
        rows = list(frame.itertuples(index=False, name=None))
        for k in np.argsort(pd.factorize(self.ids)[0], kind="stable"):
            cells = [
                _cell(value, section.get("time_unit")).replace("\r\n", "\n").replace("\r", "\n") for value in rows[k]
            ]
            writer.writerow(cells)
            self.row_of_line[line] = int(k)
            line += 1 + sum(cell.count("\n") for cell in cells)
        self.text = buffer.getvalue()

    def describe(self, line: int) -> str:
        return f"row {self.index[self.row_of_line[line]]} of the data" if line in self.row_of_line else "the data"

    def rows(self, lines: Any) -> list[int] | None:
        """The places in the frame; None if some row is not one of its own, as an epoch's is not."""
        return None if lines.isna().any() else [self.row_of_line[int(line)] for line in lines]

    def ids_by_text(self, table: pd.DataFrame, lines: Any) -> dict[str, Any]:
        pairs = {(text, self.row_of_line[int(line)]) for text, line in zip(table["ID"], lines, strict=True) if line > 0}
        given = self.ids.tolist()
        ids: dict[str, Any] = {}
        for text, row in pairs:
            if ids.setdefault(text, given[row]) != given[row]:
                raise InputError(f"the IDs {ids[text]!r} and {given[row]!r} are one number; give them other names")
        return ids


def read_table(source: Path | str) -> pd.DataFrame:
    """From a file, or from its text."""
    table = pd.read_csv(
        source if isinstance(source, Path) else io.StringIO(source),
        dtype=dict.fromkeys(_TEXT_COLUMNS, str),
        keep_default_na=False,
        na_values=[""],
        float_precision="round_trip",
    )
    for name in table.columns.intersection(_TEXT_COLUMNS):
        table[name] = table[name].fillna("").astype(str).str.replace(r"^'(?=[-=+@\t\r])", "", regex=True)
    return table
