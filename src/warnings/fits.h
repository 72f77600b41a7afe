#pragma once

// About a fit's estimates, their errors and its residuals.

#include "warnings/kind.h"

namespace biophase::warn {

// Before the search

inline constexpr WarningKind kZerosUnderProportionalError{
    "zeros_under_proportional_error", "{} is observed as zero in {}, but its error is purely proportional",
    "The objective then falls without end as such a prediction goes to zero, so the estimates will be biased and "
    "the "
    "search may take very long. Add an additive error, give the limit of quantification with CENS, or leave these "
    "rows out with MDV 1."};

inline constexpr WarningKind kNoEtas{"no_etas", "no parameter has iiv, so this is a naive pooled fit",
                                     "Give a parameter an iiv, or use 'method: npd'."};

inline constexpr WarningKind kNoObservation{"no_observation", "there is no observation to fit",
                                            "Such a subject adds nothing to the fit."};

// The estimates

inline constexpr WarningKind kOnBound{"on_bound", "{} ended on its {} bound, {}",
                                      "The fit would be better beyond the bound, so the estimate has no standard "
                                      "error. Check that the bound is meant."};

inline constexpr WarningKind kZeroVariance{"zero_variance", "{} went to zero",
                                           "The data show no such variability, so the model can do without it."};

inline constexpr WarningKind kSingularOmega{"singular_omega", "the correlation in {} reached its limit",
                                            "One ETA follows from the others, so fewer ETAs would do."};

inline constexpr WarningKind kUndetermined{
    "undetermined", "{} {} not determined by the data",
    "Do not report such an estimate, since very different values would do as well. It has no standard error, and a "
    "subject's stays out of the mean. Parameters that are named together make up for each other: fix one of them, "
    "or "
    "use a simpler model."};

inline constexpr WarningKind kStepCurve{
    "step_curve", "{} is not determined by the data, and is so large that the curve is a step",
    "Many steps fit almost alike, so the other estimates are less sure than their standard errors say. Fix the "
    "exponent, or give it an upper bound."};

inline constexpr WarningKind kNoBetterThanConstant{"no_better_than_constant",
                                                   "the fit is no better than a constant",
                                                   "Its estimates say nothing about the drug, and it gives no PK. "
                                                   "Check that the observations respond to the drug, "
                                                   "and in the direction that the model allows."};

inline constexpr WarningKind kAnotherMinimum{
    "another_minimum", "the objective has another minimum that is almost as low",
    "The standard errors do not allow for it, and there may be more. Bounds or fixed values can rule out a minimum "
    "that makes no sense."};

inline constexpr WarningKind kTwoModes{
    "two_modes", "the ETAs have two modes",
    "Quite different individual values then fit the same data. The better mode is used, so a program that searches "
    "only from zero may report another objective."};

inline constexpr WarningKind kObjectiveJumps{
    "objective_jumps", "the objective jumps near here, where a lag or an infusion's end passes a sample's time",
    "Other starting values may end some points lower, and tests and standard errors are less sure. Transit "
    "compartments give a delay without jumps."};

// Individual fits, over the subjects

inline constexpr WarningKind kSubjectFailed{"subject_failed", "the fit failed, because {}",
                                            "Such a subject is left out of the means and of PK."};

inline constexpr WarningKind kMeanLeavesOut{"mean_leaves_out",
                                            "the mean of {} leaves out the subjects in whom it is not determined",
                                            "So do the median and the quartiles. These subjects often have extreme "
                                            "values, so say how many were left out. A "
                                            "mixed-effects fit can use them all."};

inline constexpr WarningKind kMeanPulledAway{"mean_pulled_away",
                                             "{} lies so far from the other subjects' that the mean is pulled away",
                                             "Report the median."};

// Standard errors

inline constexpr WarningKind kNoStandardErrors{
    "no_standard_errors", "there are no standard errors, because {}",
    "The estimates are as they were found. 'profile' or 'bootstrap' can still give intervals for a pooled or "
    "population fit."};

inline constexpr WarningKind kFewSubjectsForS{
    "few_subjects_for_s", "the standard errors are unreliable, because the S matrix rests on {} for {}",
    "It needs more subjects than parameters. Use 'covariance: r'."};

inline constexpr WarningKind kKinks{
    "kinks", "the standard errors are approximate, because the objective has kinks near its minimum",
    "A lag causes kinks, as does an 'if', 'min' or 'max' of a state. A smooth switch does not."};

// Residuals

inline constexpr WarningKind kCorrelatedResiduals{
    "correlated_residuals", "neighbouring residuals are correlated",
    "Likelihood-ratio tests, and standard errors other than the sandwich, are then too optimistic. To model the "
    "correlation, add 'ar1' to the error, as in a fit's 'observations: {effect: {error: {ar1: {init: 0.5}}}}'. An "
    "EEG index then needs 'smooth: 1' too."};

inline constexpr WarningKind kCorrelatedBeyondAr1{
    "correlated_beyond_ar1", "neighbouring residuals are correlated even with 'ar1'",
    "Likelihood-ratio tests, and standard errors other than the sandwich, are then too optimistic. Smoothed epochs "
    "cause this; with 'smooth: 1' the epochs are fitted as they are."};

}  // namespace biophase::warn
