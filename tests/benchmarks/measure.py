"""Running and timing programs, for the benchmarks."""

import os
import resource
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent
PROGRAM = ROOT / "build/biophase"

Command = Sequence[str | Path]


@dataclass
class Timing:
    seconds: float
    answers: list[float]


@dataclass
class Usage:
    seconds: float
    megabytes: float
    output: str


def run_once(command: Command, vectors: str | None = None, may_fail: bool = False) -> Usage:
    """GNU time reads the peak memory, since a child of this process would start with all of its pages."""
    environment = {**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    environment.pop("BIOPHASE_VECTORS", None)
    if vectors:
        environment["BIOPHASE_VECTORS"] = vectors
    start = time.perf_counter()
    done = subprocess.run(["/usr/bin/time", "-f", "%M", *command], env=environment, capture_output=True, text=True)
    seconds = time.perf_counter() - start
    if done.returncode != 0 and not may_fail:
        sys.exit(f"{' '.join(map(str, command))} failed:\n{done.stderr}")
    return Usage(seconds, int(done.stderr.split()[-1]) * 1024 / 1e6, done.stdout)


def processor_seconds() -> float:
    """Of all the programs that have been run."""
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def whole_process(command: Command, vectors: str | None = None, repeats: int = 5, out: Path | None = None) -> Usage:
    """The median run. `out` is emptied before each, so that no saved work is found there."""
    runs = []
    for _ in range(repeats):
        if out:
            shutil.rmtree(out, ignore_errors=True)
        runs.append(run_once([*command, *(["--out", str(out)] if out else [])], vectors))
    median = statistics.median_low(run.seconds for run in runs)
    return next(run for run in runs if run.seconds == median)


def self_timed(command: Command, vectors: str | None = None) -> Timing:
    """For a program that prints its own time, and then its answers."""
    seconds, *answers = map(float, run_once(command, vectors).output.split())
    return Timing(seconds, answers)


def require_agreement(job: str, ours: Sequence[float], theirs: Sequence[float], within: float) -> None:
    if len(ours) != len(theirs) or not ours:
        sys.exit(f"{job}: biophase gives {len(ours)} answers and its peer {len(theirs)}")
    for own, other in zip(ours, theirs):
        if not abs(own - other) <= within:
            sys.exit(f"{job}: biophase gives {own} and its peer {other}, which differ by more than {within}")


def duration(seconds: float) -> str:
    scale, unit = (1, "s") if seconds >= 1 else (1e3, "ms") if seconds >= 1e-3 else (1e6, "µs")
    return f"{float(f'{seconds * scale:.3g}'):g} {unit}"


def print_row(*cells: str) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)


def print_header(*cells: str) -> None:
    print()
    print_row(*cells)
    print("|" + "---|" * len(cells))
