"""Runs the program that comes with the package."""

import os
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import NoReturn

from . import _core

PROGRAM = Path(__file__).with_name("biophase")
_limits: dict[int, _core.ThreadLimit] = {}


class BiophaseWarning(UserWarning):
    """A doubt about the input or the results."""


def warn(text: str) -> None:
    """From the line that called the package."""
    level, frame = 2, sys._getframe(1)
    while frame.f_back and Path(frame.f_code.co_filename).parent == PROGRAM.parent:
        level, frame = level + 1, frame.f_back
    warnings.warn(text, BiophaseWarning, stacklevel=level)


def set_threads(count: int | None) -> None:
    """Uses at most so many threads from now on, or with None all of them. Results do not depend on it."""
    if count is not None and count < 1:
        raise _core.InputError("the number of threads must be at least 1")
    _limits.clear()
    if count is not None:
        _limits[count] = _core.ThreadLimit(count)


def _messages(lines: Iterable[str], quiet: bool) -> list[str]:
    """Passes the progress on as it comes. A message's further lines are indented."""
    said: list[str] = []
    for line in lines:
        if line.startswith(" ") and said:
            said[-1] += "\n" + line.strip()
            continue
        said.append(line.rstrip())
        if not quiet and not line.startswith(("warning: ", "error: ", "The results are in ")):
            print(line, end="", file=sys.stderr, flush=True)
    return said


def call(arguments: Sequence[str], reword: Callable[[str], str], quiet: bool) -> str:
    """Gives what the program printed. An interrupt stops it."""
    command = [str(PROGRAM), *arguments, *(f"--threads={count}" for count in _limits)]
    environment = {**os.environ, "BIOPHASE_TAG_ERRORS": "1"}
    with (
        tempfile.TemporaryFile("w+", encoding="utf-8", newline="") as printed,
        subprocess.Popen(
            command, stdout=printed, stderr=subprocess.PIPE, env=environment, encoding="utf-8", errors="replace"
        ) as child,
    ):
        try:
            said = [reword(text) for text in _messages(child.stderr or (), quiet)]
            child.wait()
        finally:
            child.kill()
        for text in said:
            if text.startswith("warning: "):
                warn(text.removeprefix("warning: "))
        if child.returncode not in (0, 3):
            cause = "\n".join([text.removeprefix("error: ") for text in said if text.startswith("error: ")] or said)
            raise _core.InputError(cause) if child.returncode == 2 else RuntimeError(f"biophase stopped: {cause}")
        printed.seek(0)
        return printed.read()


def main() -> NoReturn:
    os.execv(PROGRAM, sys.argv)
