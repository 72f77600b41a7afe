"""Times the exact likelihood and the covariate search on one thread, and quadrature beside lme4's glmer."""

import argparse
import json
import statistics
import tempfile
from pathlib import Path
from typing import Any

from measure import (HERE, PROGRAM, ROOT, duration, print_header, print_row, processor_seconds, require_agreement,
                     run_once, self_timed)

TIME_JOB = ROOT / "build/tests/benchmarks/time_job"


def whole_run(study: Path, fit: str) -> tuple[float, dict[str, Any]]:
    """The median processor time of a run of one fit, with those that it comes from and the report; and that fit."""
    seconds = []
    for _ in range(3):
        with tempfile.TemporaryDirectory() as out:
            start = processor_seconds()
            run_once([PROGRAM, "run", study, "--fit", fit, "--threads", "1", "--out", out])
            seconds.append(processor_seconds() - start)
            result = json.loads((Path(out) / "results.json").read_text())["fits"][fit]
    if result["status"] != "converged":
        raise SystemExit(f"{study}: the fit {fit} did not converge")
    return statistics.median(seconds), result


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=Path, default=ROOT.parent / "shared/targets",
                        help="the folder of the cases sampling, likelihoods and covariate-search")
    cases = parser.parse_args().cases
    if not cases.is_dir():
        print(f"The exact likelihood is not timed, since {cases} is missing.")
        return
    print_header("job", "biophase", "objective", "peer")

    for method in ("saem", "importance"):
        seconds, fit = whole_run(cases / "sampling/study.yaml", method)
        print_row(f"two compartments by {method}, with standard errors and the report", duration(seconds),
                  f"{fit['ofv']:.2f} ± {fit['ofv_se']:.2f}", "")

    ours = self_timed([TIME_JOB, "fit", cases / "likelihoods/seizures.yaml", "exact"])
    peer = self_timed(["Rscript", HERE / "peers.R", "seizures", cases / "likelihoods/seizures.csv"])
    require_agreement("seizures", ours.answers[1:], peer.answers, 0.005)
    print_row("seizure counts by quadrature, 25 nodes", duration(ours.seconds), f"{ours.answers[0]:.3f}",
              f"glmer: {duration(peer.seconds)}, **{peer.seconds / ours.seconds:.3g}×**")

    seconds, fit = whole_run(cases / "covariate-search/study.yaml", "final")
    print_row("covariate search, with the report", duration(seconds), f"{fit['ofv']:.3f}", "")


if __name__ == "__main__":
    main()
