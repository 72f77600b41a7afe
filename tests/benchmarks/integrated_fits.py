"""Times fits of integrated models beside the first release, on two threads, and with ten times the data."""

import argparse
import json
import math
import statistics
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy import integrate

from measure import PROGRAM, ROOT, duration, print_header, print_row, processor_seconds, require_agreement, run_once

RELEASE = "23ee16e"
FITS = {"warfarin turnover": ("reference/warfarin-turnover/study.yaml", "focei"),
        "receptor": ("targets/integrated/receptor.yaml", "f"),
        "saturable": ("targets/integrated/saturable.yaml", "f"),
        "transit, with `iov`": ("targets/integrated/transit.yaml", "f")}

GROWING_STUDY = """
data: {file: data.csv}
model:
  parameters:
    cl: {init: 16, lower: 0, iiv: {type: exponential, variance: 0.09}IOV}
    v: {init: 60, lower: 0, iiv: {type: exponential, variance: 0.09}}
    mtt: {init: 1.2, lower: 0, iiv: {type: exponential, variance: 0.09}}
  inputs: {DOSED: previous}
  equations: |
    x = 4 / mtt * (TIME - DOSED)
    d/dt(central) = 400 * 4 / mtt * x^3 * exp(-x) / 6 - cl / v * central
    cp = central / v
  observations: {cp: {error: {proportional: {variance: 0.02}}}}
fits: {f: {method: focei, covariance: none}}
"""
IOV = ", iov: {occasion: OCC, type: exponential, variance: 0.04}"


@dataclass
class Run:
    processor: float
    elapsed: float
    fit: dict[str, Any]


def run_fit(study: Path, fit: str, program: Path = PROGRAM, threads: int = 1, vectors: str | None = None,
            repeats: int = 3) -> Run:
    """The whole process, with its report. Each time is the median."""
    runs = []
    for _ in range(repeats):
        with tempfile.TemporaryDirectory() as out:
            start = processor_seconds()
            usage = run_once([program, "run", study, "--fit", fit, "--threads", str(threads), "--out", out], vectors)
            result = json.loads((Path(out) / "results.json").read_text())["fits"][fit]
            runs.append(Run(processor_seconds() - start, usage.seconds, result))
    if result["status"] != "converged":
        sys.exit(f"{study}: the fit {fit} did not converge")
    return Run(statistics.median(run.processor for run in runs), statistics.median(run.elapsed for run in runs),
               result)


def build_release(folder: Path) -> Path:
    archive = subprocess.run(["git", "-C", ROOT, "archive", RELEASE], check=True, capture_output=True).stdout
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    for step in (["-S", ".", "-B", "build", "-G", "Ninja", "-DBIOPHASE_TESTS=OFF"],
                 ["--build", "build", "--target", "biophase_cli"]):
        subprocess.run(["cmake", *step], cwd=folder, check=True, stdout=subprocess.DEVNULL)
    return folder / "build/biophase"


def beside_release(cases: Path, released: Path) -> None:
    print_header("fit", f"release {RELEASE}", "biophase", "with AVX2", "with no vectors")
    ratios = []
    for name, (study, fit) in FITS.items():
        before = run_fit(cases / study, fit, released, repeats=1)
        ours = [run_fit(cases / study, fit, vectors=vectors, repeats=1 if vectors == "none" else 3)
                for vectors in (None, "avx2", "none")]
        for own in ours:
            require_agreement(name, [own.fit["ofv"]], [before.fit["ofv"]], 1e-3)
        ratios.append([before.processor / own.processor for own in ours])
        print_row(name, duration(before.processor),
                  *(f"{duration(own.processor)}, **{ratio:.3g}×**" for own, ratio in zip(ours, ratios[-1])))
    print_row("geometric mean", "", *(f"**{statistics.geometric_mean(column):.3g}×**" for column in zip(*ratios)))


def two_at_once(study: Path, fit: str) -> float:
    """The time for two separate processes of one thread each, which shows what the machine's two cores can give."""
    with ThreadPoolExecutor(2) as pool:
        return max(run.elapsed for run in pool.map(lambda _: run_fit(study, fit, repeats=1), range(2)))


def on_two_threads(cases: Path) -> None:
    """The three kinds of run take turns, so that a busy spell of the machine slows them alike."""
    print_header("fit", "one thread", "two threads", "two separate processes")
    for name, (study, fit) in FITS.items():
        times = []
        for _ in range(9):
            one, two = (run_fit(cases / study, fit, threads=threads, repeats=1) for threads in (1, 2))
            if one.fit != two.fit:
                sys.exit(f"{name}: the results depend on the threads")
            times.append((one.elapsed, two.elapsed, two_at_once(cases / study, fit)))
        alone, shared, both = (statistics.median(column) for column in zip(*times))
        print_row(name, duration(alone), f"{duration(shared)}, **{alone / shared:.3g}×**", f"{2 * alone / both:.3g}×")


def simulated_study(folder: Path, subjects: int, occasions: int, varies: bool) -> Path:
    """A dose a day, absorbed through three transits."""
    random = np.random.default_rng(1)
    hours = np.array([0.5, 1, 2, 4, 8, 24])
    lines = ["ID,TIME,OCC,DOSED,EVID,DV"]
    for subject in range(subjects):
        cl, v, mtt = np.array([20, 55, 1]) * np.exp(0.3 * random.standard_normal(3))
        amount = 0.0
        for occasion in range(occasions):
            k = cl * math.exp(0.2 * random.standard_normal() * varies) / v
            amounts = integrate.odeint(
                lambda a, t, k=k, rate=4 / mtt: 400 * rate * (rate * t)**3 * math.exp(-rate * t) / 6 - k * a,
                amount, [0, *hours], hmax=0.25)[1:, 0]
            amount = amounts[-1]
            dosed = 24 * occasion
            lines.append(f"{subject},{dosed},{occasion},{dosed},2,")
            lines += [f"{subject},{dosed + hour},{occasion},{dosed},0,{own / v * (1 + 0.14 * random.standard_normal())}"
                      for hour, own in zip(hours[:-1], amounts)]
    folder.mkdir(exist_ok=True)
    (folder / "data.csv").write_text("\n".join(lines) + "\n")
    (folder / "study.yaml").write_text(GROWING_STUDY.replace("IOV", IOV if varies else ""))
    return folder / "study.yaml"


def growth(folder: Path) -> None:
    print_header("ten times the", "time")
    for name, small, large, varies in (("subjects: 40 to 400", (40, 3), (400, 3), True),
                                       ("occasions: 3 to 30", (40, 3), (40, 30), False),
                                       ("occasions, each with its own ETA: 3 to 30", (40, 3), (40, 30), True)):
        studies = [simulated_study(folder / "small", *small, varies), simulated_study(folder / "large", *large, varies)]
        turns = [[run_fit(study, "f", repeats=1).processor for study in studies] for _ in range(5)]
        before, after = (statistics.median(column) for column in zip(*turns))
        print_row(name, f"{duration(before)} to {duration(after)}, **{after / before:.3g}×**")


def main() -> None:
    jobs = ("release", "threads", "growth")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--job", action="append", choices=jobs, help="only this one; may be repeated")
    parser.add_argument("--cases", type=Path, default=ROOT.parent / "shared",
                        help="the folder that holds reference/ and targets/")
    parser.add_argument("--released", type=Path, help=f"the program of commit {RELEASE}; by default it is built")
    arguments = parser.parse_args()
    chosen = arguments.job or jobs
    with tempfile.TemporaryDirectory() as folder:
        if not arguments.cases.is_dir():
            print(f"The reference fits are not timed, since {arguments.cases} is missing.")
        else:
            if "release" in chosen:
                beside_release(arguments.cases, arguments.released or build_release(Path(folder)))
            if "threads" in chosen:
                on_two_threads(arguments.cases)
        if "growth" in chosen:
            growth(Path(folder))


if __name__ == "__main__":
    main()
