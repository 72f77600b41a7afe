"""Population PK/PD modelling of a drug's effect on the EEG. A research tool, and not for patient care."""

from ._core import InputError
from ._epochs import (
    approximate_entropy,
    band_power,
    beta_ratio,
    burst_suppression_ratio,
    higuchi,
    lempel_ziv,
    permutation_entropy,
    sample_entropy,
    shannon_entropy,
    spectral_edge,
    spectral_entropy,
)
from ._probability import PairedDifference, PredictionProbability, paired_difference, prediction_probability
from ._program import BiophaseWarning, set_threads
from ._recordings import indices
from ._results import Fit, Results
from ._studies import FitError, fit_model, run_study

__all__ = [
    "BiophaseWarning",
    "Fit",
    "FitError",
    "InputError",
    "PairedDifference",
    "PredictionProbability",
    "Results",
    "approximate_entropy",
    "band_power",
    "beta_ratio",
    "burst_suppression_ratio",
    "fit_model",
    "higuchi",
    "indices",
    "lempel_ziv",
    "paired_difference",
    "permutation_entropy",
    "prediction_probability",
    "run_study",
    "sample_entropy",
    "set_threads",
    "shannon_entropy",
    "spectral_edge",
    "spectral_entropy",
]
