"""Runs biophase and each peer in turn, checks that their answers agree, and prints the ratios of their times."""

import argparse
import json
import math
import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from sklearn.neighbors import KDTree

from inputs import Samples, filtered_noise, write_edf
from measure import (HERE, PROGRAM, ROOT, Timing, duration, print_header, print_row, require_agreement, self_timed,
                     whole_process)

TIME_JOB = ROOT / "build/tests/benchmarks/time_job"
PATHS = (None, "avx2", "none")
EPOCH = 1024


def report(job: str, peer: str, peer_seconds: float, ours: list[Timing], per: int = 1) -> None:
    cells = (f"{duration(own.seconds / per)}, **{peer_seconds / own.seconds:.3g}×**" for own in ours)
    print_row(job, f"{peer}: {duration(peer_seconds / per)}", *cells)


def on_each_path(*words: str | Path) -> list[Timing]:
    return [self_timed([TIME_JOB, *words], vectors) for vectors in PATHS]


def in_r(*words: str | Path) -> Timing:
    return self_timed(["Rscript", HERE / "peers.R", *words])


def tree_entropy(x: Samples, templates: int) -> float:
    """With N - 1 templates of length 2 this is Pincus's form, which antropy gives; with N - 2, Bruhn's."""
    tolerance = 0.2 * x.std(ddof=1)

    def phi(length: int) -> float:
        points = sliding_window_view(x, length)[:templates]
        counts = KDTree(points, metric="chebyshev").query_radius(points, tolerance, count_only=True)
        return float(np.log(counts / len(points)).mean())

    return phi(2) - phi(3)


def tree_entropies(epochs: Samples) -> Timing:
    seconds, answers = [], []
    for epoch in epochs:
        start = time.perf_counter()
        answers.append(tree_entropy(epoch, EPOCH - 2))
        seconds.append(time.perf_counter() - start)
    return Timing(statistics.median(seconds) * len(epochs), answers)


def kernel(folder: Path, _: Path) -> None:
    epochs = filtered_noise(512 * EPOCH).reshape(-1, EPOCH)
    epochs.tofile(folder / "epochs")
    ours = on_each_path("entropy", folder / "epochs")
    loop = self_timed([TIME_JOB, "double-loop", folder / "epochs"])
    for name, peer in (("KDTree", tree_entropies(epochs)), ("vectorised double loop", loop)):
        for own in ours:
            require_agreement("the kernel", own.answers, peer.answers, 1e-12)
        report("ApEn kernel, N = 1,024, m = 2", name, peer.seconds, ours, len(epochs))


def recording(folder: Path, _: Path) -> None:
    samples = write_edf(folder / "long.edf", 48)
    epochs = samples[:len(samples) // EPOCH * EPOCH].reshape(-1, EPOCH)
    stride = 40
    tree = tree_entropies(epochs[::stride])
    for artifacts in ("keep", "reject"):
        ours = []
        for vectors in PATHS:
            run = whole_process([PROGRAM, "indices", folder / "long.edf", "--index", "apen", "--band", "none",
                                 "--smooth", "1", "--artifacts", artifacts, "--threads", "1"], vectors)
            cells = [line.split(",")[1] for line in run.output.splitlines()[1::stride]]
            require_agreement("48 hours", [float(cell) for cell in cells], tree.answers, 1e-12)
            ours.append(Timing(run.seconds, []))
        report(f"`indices` on 48 hours, `--artifacts {artifacts}`", "KDTree",
               tree.seconds / len(tree.answers) * len(epochs), ours)


def sweep(folder: Path, _: Path) -> None:
    filtered_noise(64 * EPOCH).tofile(folder / "epochs")
    cells = []
    separate = on_each_path("separate", folder / "epochs")
    for own, peer in zip(on_each_path("sweep", folder / "epochs"), separate):
        require_agreement("the sweep", own.answers, peer.answers, 0)
        cells.append(f"{duration(own.seconds)}, **{peer.seconds / own.seconds:.3g}×**")
    print_row("the sweep's 120 entropies", f"120 passes, on the same path: {duration(separate[0].seconds)}", *cells)


def require_same_fit(job: str, ours: Timing, peer: Timing, objective: float, thetas: float) -> None:
    """nlme alternates between two steps instead of minimising its objective, so the two agree only roughly."""
    require_agreement(job, ours.answers[:1], peer.answers[:1], objective)
    require_agreement(job, [*map(math.log, ours.answers[1:])], [*map(math.log, peer.answers[1:])], thetas)


def many_subjects(folder: Path, case: Path, start: list[str]) -> None:
    header, *rows = (case / "epochs.csv").read_text().splitlines()
    copies = [f"{copy}-{row}" for copy in range(10) for row in rows]
    (folder / "epochs.csv").write_text("\n".join([header, *copies, ""]))
    varying = ", ".join(f"{name}: {{init: {value}, iiv: {{type: proportional, variance: 0.1}}}}"
                        for name, value in zip(("ke0", "c50", "gamma"), start[1:]))
    (folder / "study.yaml").write_text(f"""
format: 1
data: {{file: epochs.csv, columns: {{conc: et_des}}}}
model: effect_site_emax
fits:
  joint: {{dv: apen, method: foce, covariance: none, parameters: {{e0: {{init: {start[0]}, fixed: true}}, {varying}}}}}
""")
    peer = in_r("desflurane", folder / "epochs.csv", *start)
    ours = []
    for vectors in PATHS:
        run = whole_process([PROGRAM, "run", folder / "study.yaml", "--threads", "1"], vectors, out=folder / "out")
        fit = json.loads((folder / "out/results.json").read_text())["fits"]["joint"]
        thetas = [fit["parameters"][name]["estimate"] for name in ("ke0", "c50", "gamma")]
        ours.append(Timing(run.seconds, [fit["ofv"], *thetas]))
        require_same_fit("120 subjects", ours[-1], peer, 1, 0.01)
    report("the same with 120 subjects, whole process", "nlme's fit alone", peer.seconds, ours)


def fits(folder: Path, reference: Path) -> None:
    case = reference / "desflurane"
    if not case.is_dir():
        print_row(f"the fits are left out, since there is no {case}")
        return
    pooled = self_timed([TIME_JOB, "fit", case / "study.yaml", "pooled"])
    start = ["1.5", *map(str, pooled.answers[1:])]
    nlme = in_r("desflurane", case / "epochs.csv", *start)
    ours = on_each_path("fit", case / "study.yaml", "joint")
    for own in ours:
        require_same_fit("desflurane", own, nlme, 0.1, 0.01)
    report("desflurane, FOCE, estimation", "nlme", nlme.seconds, ours)
    many_subjects(folder, case, start)

    ssfol = in_r("theophylline")
    ours = on_each_path("fit", reference / "theophylline/study.yaml", "additive")
    for own in ours:
        require_same_fit("theophylline", own, ssfol, 0.5, 0.03)
    report("theophylline, FOCEI, estimation", "nlme with SSfol", ssfol.seconds, ours)


def prediction_probability(folder: Path, _: Path) -> None:
    random = np.random.default_rng(2)
    state = random.standard_normal(100_000)
    np.concatenate([state, state + random.standard_normal(len(state))]).tofile(folder / "points")
    peer = in_r("pk", folder / "points")
    ours = on_each_path("pk", folder / "points")
    for own in ours:
        require_agreement("PK", own.answers, peer.answers, 1e-9)
    report("PK with its SE, 100,000 points", "concordancefit", peer.seconds, ours)


JOBS: dict[str, Callable[[Path, Path], None]] = {
    "kernel": kernel, "recording": recording, "sweep": sweep, "fits": fits, "pk": prediction_probability}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--job", action="append", choices=JOBS, help="only this one; may be repeated")
    parser.add_argument("--reference", type=Path, default=ROOT.parent / "shared/reference",
                        help="the folder of the reference cases, which the fits need")
    arguments = parser.parse_args()
    print_header("job", "peer", "biophase", "with AVX2", "with no vectors")
    for name in arguments.job or JOBS:
        with tempfile.TemporaryDirectory() as folder:
            JOBS[name](Path(folder), arguments.reference)


if __name__ == "__main__":
    main()
