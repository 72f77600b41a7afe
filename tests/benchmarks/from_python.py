"""Times one epoch's approximate entropy, called from Python, beside scikit-learn's KDTree."""

import importlib
import shutil
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from inputs import Samples, filtered_noise
from measure import ROOT, duration, require_agreement
from side_by_side import EPOCH, tree_entropy


def timed(function: Callable[[Samples], float], epochs: Samples) -> tuple[float, list[float]]:
    seconds, answers = [], []
    for epoch in epochs:
        start = time.perf_counter()
        answers.append(function(epoch))
        seconds.append(time.perf_counter() - start)
    return statistics.median(seconds), answers


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        package = shutil.copytree(ROOT / "src/python/biophase", Path(folder, "biophase"))
        shutil.copy(next((ROOT / "build/src/python").glob("_core*.so")), package)
        sys.path.insert(0, folder)
        biophase = importlib.import_module("biophase")
    epochs = filtered_noise(200 * EPOCH).reshape(-1, EPOCH)
    peer, expected = timed(lambda epoch: tree_entropy(epoch, EPOCH - 2), epochs)
    ours, found = timed(biophase.approximate_entropy, epochs)
    require_agreement("from Python", found, expected, 1e-12)
    print(f"ApEn of one epoch from Python: {duration(ours)}; KDTree: {duration(peer)}; {peer / ours:.3g} times")


if __name__ == "__main__":
    main()
