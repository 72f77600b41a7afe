"""Measures how time and memory grow with the input, and what a second thread gains."""

import shutil
import tempfile
from pathlib import Path

from inputs import write_edf, write_simulated_study
from measure import PROGRAM, ROOT, Usage, duration, print_header, print_row, run_once, whole_process


def report_growth(what: str, small: Usage, large: Usage) -> None:
    print_row(what, f"{duration(small.seconds)} to {duration(large.seconds)}, **{large.seconds / small.seconds:.1f}×**",
              f"{small.megabytes:.0f} to {large.megabytes:.0f} MB, **{large.megabytes / small.megabytes:.1f}×**")


def growth(folder: Path) -> None:
    def study(subjects: int, observations: int) -> Usage:
        file = write_simulated_study(folder / f"{subjects}x{observations}", subjects, observations)
        return whole_process([PROGRAM, "run", file, "--threads", "1"], repeats=3, out=folder / "out")

    def recording(hours: float) -> Usage:
        write_edf(folder / "eeg.edf", hours)
        return whole_process([PROGRAM, "indices", folder / "eeg.edf", "--threads", "1"], repeats=3)

    print_header("ten times the", "time", "memory")
    base = study(120, 880)
    report_growth("subjects: 120 to 1,200", base, study(1200, 880))
    report_growth("observations a subject: 880 to 8,800", base, study(120, 8800))
    report_growth("recording: 4.8 to 48 hours", recording(4.8), recording(48))


def threads(folder: Path) -> None:
    example = Path(shutil.copy(ROOT / "studies/desflurane/study.yaml", folder))
    run_once([PROGRAM, "simulate", example])
    bootstrap = write_simulated_study(folder / "bootstrap", 12, 880)
    bootstrap.write_text(bootstrap.read_text().replace("method: foce", "method: foce\n    bootstrap: {samples: 1000}"))
    print_header("job", "one thread", "two threads", "memory")
    for name, study in (("the example", example), ("1,000 bootstrap replicates", bootstrap)):
        one, two = (whole_process([PROGRAM, "run", study, "--threads", count], repeats=3, out=folder / "out")
                    for count in "12")
        print_row(name, duration(one.seconds), f"{duration(two.seconds)}, **{one.seconds / two.seconds:.2f}×**",
                  f"{two.megabytes:.0f} MB")


if __name__ == "__main__":
    for job in (growth, threads):
        with tempfile.TemporaryDirectory() as temporary:
            job(Path(temporary))
