"""A study as it is handed to the program."""

import json
import math
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ._frames import SentFrame
from ._program import call


def _plain(value: Any, folder: Path, key: str = "") -> Any:
    """What JSON can hold. A model that is given as text gets a file."""
    if isinstance(value, Mapping):
        return {str(name): _plain(own, folder, name) for name, own in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist(), folder)
    if isinstance(value, list | tuple | range):
        return [_plain(own, folder) for own in value]
    if key == "model" and isinstance(value, str) and "\n" in value:
        file = folder / f"model{len(list(folder.iterdir()))}.yaml"
        file.write_text(value, encoding="utf-8")
        return str(file)
    if isinstance(value, float) and math.isinf(value):
        return ".inf" if value > 0 else "-.inf"
    return os.fspath(value) if isinstance(value, os.PathLike) else value


@dataclass
class Job:
    """All that is needed to run it again, from any folder."""

    study: Path  # a file, or the folder that the sections' paths count from
    sections: dict[str, Any] = field(default_factory=dict)
    frame: SentFrame | None = None

    def run(
        self, command: str, flags: Sequence[str], scratch: Path, quiet: bool, new_frame: SentFrame | None = None
    ) -> str:
        sections = _plain(self.sections, scratch)
        frames = {scratch / "data.csv": self.frame, scratch / "new.csv": new_frame}
        for file, frame in frames.items():
            if frame is not None:
                file.write_text(frame.text, encoding="utf-8")
        if self.frame is not None:
            sections["data"] = {**sections.get("data", {}), "file": str(scratch / "data.csv"), "decimal": "point"}
        words = [command, str(self.study), *flags]
        if new_frame is not None:
            words.append(f"--data={scratch / 'new.csv'}")
        if sections:
            (scratch / "study.json").write_text(json.dumps(sections, indent=1, ensure_ascii=False), encoding="utf-8")
            words.append(f"--with={scratch / 'study.json'}")

        def place(found: re.Match[str]) -> str:
            frame = frames.get(scratch / found[1])
            if frame is not None:
                return frame.describe(int(found[2] or 0))
            return f"line {found[2]} of the model" if found[1].startswith("model") and found[2] else "the study"

        return call(words, lambda text: re.sub(re.escape(f"{scratch}/") + r"(\w+\.\w+)(?::(\d+))?", place, text), quiet)
