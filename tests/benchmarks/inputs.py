"""Simulated inputs for the benchmarks."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from measure import PROGRAM, run_once

Samples = NDArray[np.float64]

RATE = 125


def filtered_noise(count: int) -> Samples:
    """Noise with an SD of 20 µV, and a spectrum that falls from 4 Hz as an EEG's does."""
    noise = np.random.default_rng(1).standard_normal(count)
    sections = np.vstack([signal.butter(1, 4, fs=RATE, output="sos"),
                          signal.butter(4, [0.5, 32], "bandpass", fs=RATE, output="sos")])
    samples: Samples = signal.sosfilt(sections, noise)
    return samples * (20 / float(samples.std()))


def write_edf(file: Path, hours: float) -> Samples:
    """One channel in steps of 1/16 µV. Returns the samples as they are stored."""
    seconds = round(hours * 3600)
    digits = np.round(filtered_noise(seconds * RATE) * 16).astype("<i2")
    fields = [("0", 8), ("X", 80), ("X", 80), ("01.01.20", 8), ("00.00.00", 8), (512, 8), ("", 44), (seconds, 8),
              (1, 8), (1, 4), ("Fp1", 16), ("", 80), ("uV", 8), (-2000, 8), (2000, 8), (-32000, 8), (32000, 8),
              ("", 80), (RATE, 8), ("", 32)]
    file.write_bytes("".join(str(text).ljust(width) for text, width in fields).encode() + digits.tobytes())
    return np.asarray(digits / 16, dtype=np.float64)


def write_simulated_study(folder: Path, subjects: int, observations: int) -> Path:
    """The desflurane design, with a pooled fit and a FOCE fit from there."""
    folder.mkdir()
    study = folder / "study.yaml"
    study.write_text(f"""
format: 1
data: {{file: simulated/data.csv}}
model: effect_site_emax
fits:
  pooled: {{method: npd, parameters: {{e0: {{fixed: true}}}}}}
  joint:
    from: pooled
    method: foce
    parameters:
      ke0:   {{iiv: {{type: proportional, variance: 0.1}}}}
      c50:   {{iiv: {{type: proportional, variance: 0.1}}}}
      gamma: {{iiv: {{type: proportional, variance: 0.1}}}}
simulate:
  design:
    subjects: {subjects}
    duration: {(observations - 1) / 8}
    interval: 0.125
    inputs: {{conc: {{start: 6, levels: [9.6, 3], hold: [12, 18], time_constant: 1.5, resolution: 0.1}}}}
  parameters:
    ke0:   {{init: 0.61, iiv: {{type: exponential, sd: 0.3}}}}
    c50:   {{init: 6, iiv: {{type: exponential, sd: 0.15}}}}
    gamma: {{init: 1.4, iiv: {{type: exponential, sd: 0.15}}}}
""")
    run_once([PROGRAM, "simulate", study])
    return study
