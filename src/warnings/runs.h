#pragma once

// About the steps of a study around its fits, and about the commands.

#include "warnings/kind.h"

namespace biophase::warn {

// Starting from another fit

inline constexpr WarningKind kFitFailed{"fit_failed", "fit {} failed: {}", ""};

inline constexpr WarningKind kStartOutsideBounds{
    "start_outside_bounds", "{} starts at {}, since its estimate in {}, {:.4g}, is outside its bounds here",
    "The two fits may then not be comparable. Check that the bounds are meant."};

inline constexpr WarningKind kFixedAtUndetermined{
    "fixed_at_undetermined", "{} is fixed at {:.4g}, its estimate in {}, where it is not determined",
    "That value is arbitrary, and the estimates that make up for it are too. Fix it at a value of your own."};

inline constexpr WarningKind kOmegaNotInherited{
    "omega_not_inherited", "omega starts at its own values, since they do not go together with those of {}",
    "Where omega is fixed, it is held at its own values too. Check that its variances and correlations are meant."};

// Intervals and predictive checks

inline constexpr WarningKind kProfileFindsLower{
    "profile_finds_lower", "the profile of {} finds an objective {:.3g} lower, at {:.4g}",
    "The fit is therefore not the minimum, and its intervals do not hold. Start it again from that value."};

inline constexpr WarningKind kReplicatesFailed{"replicates_failed", "{} of {} bootstrap replicates failed",
                                               "They are left out of the intervals, which may be too narrow if "
                                               "many failed. A simpler model may fail less often."};

inline constexpr WarningKind kBootstrapOfFewSubjects{
    "bootstrap_of_few_subjects", "the bootstrap's intervals are too narrow, because they rest on {}",
    "A resample holds nothing beyond the subjects that were seen. With fewer than 10, prefer 'profile' or 'sir'."};

inline constexpr WarningKind kFewReplicates{
    "few_replicates", "the bootstrap's intervals are unreliable, because they rest on {}",
    "With fewer than 40, the ends of a 95 % interval are about the least and the greatest of them. For a result to "
    "publish, ask for 1000 'samples'."};

inline constexpr WarningKind kNoPredictiveCheck{"no_predictive_check", "a predictive check could not be made: {}",
                                                "The estimates are not affected, but the results lack this check."};

inline constexpr WarningKind kMixedLimits{
    "mixed_limits", "a panel of the VPC has several limits of censoring, and holds all its values to the strictest",
    "The panel then hides some values that were measured. To show them, stratify by assay."};

inline constexpr WarningKind kCensoredNpde{
    "censored_npde", "censored observations have no NPDE",
    "That biases the NPDE of the observations near the limit. Judge the fit there by a VPC."};

// Prediction probability

inline constexpr WarningKind kPkLeavesOut{"pk_leaves_out", "the PK of {} against {} leaves out some subjects",
                                          "In them the state is missing or never changes. The mean PK may be too "
                                          "high without them, so say how many were left out."};

inline constexpr WarningKind kPkOfFitLeavesOut{
    "pk_of_fit_leaves_out", "the PK of {} against {} leaves out some subjects",
    "Their fit failed or is no better than a constant, or their state is missing or never changes. The mean PK may "
    "be too high without them, so say how many were left out."};

inline constexpr WarningKind kPkBelowHalf{"pk_below_half", "the PK of {} is below 0.5, so it is not {} with {}",
                                          "It predicts worse than chance in that direction. If it is meant to move "
                                          "the other way, check the direction under 'compare'."};

inline constexpr WarningKind kCensoredTies{
    "censored_ties", "the censored observations of {} count as ties at their limit",
    "Ties pull its PK towards 0.5. Bear that in mind when you compare it with the other indicators."};

// The cells of a sweep

inline constexpr WarningKind kConstantIndex{"constant_index",
                                            "the index is the same in every epoch{}, so there is nothing to fit",
                                            "This cell has no PK. Choose another r or m."};

inline constexpr WarningKind kCellFailed{"cell_failed", "the fit failed: {}",
                                         "This cell has no PK, and the other cells are not affected."};

// Simulation

inline constexpr WarningKind kIdleAverage{
    "idle_average", "'average' changes nothing",
    "It needs several observations within its span. Make the span longer, or the observations closer together."};

// The command pk

inline constexpr WarningKind kPkStrayCode{
    "pk_stray_code",
    "{0} is {1}, and elsewhere from {2:.4g} to {3:.4g}. If that is a code for no value, say so with --missing={1}",
    "As it stands, it is ranked as a measurement, which distorts PK."};

inline constexpr WarningKind kPkDirection{
    "pk_direction", "the PK of {} is below 0.5, so it is not {} with {}",
    "It predicts worse than chance in that direction. If it is meant to move the other way, say so with "
    "--direction, which takes a word for each indicator."};

inline constexpr WarningKind kPkOfGroup{
    "pk_of_group", "there is no PK for {} at some values of {}, where {} is missing or never changes",
    "The mean PK and the tests leave these out, so say how many there were."};

inline constexpr WarningKind kPkMissingRows{
    "pk_missing_rows", "left out {} in which {} or {} is missing",
    "PK is computed from the other rows. Say how many were left out when you report it."};

// Saved work, Slurm and the results' folder

inline constexpr WarningKind kStaleWork{
    "stale_work", "the work saved in {} is for other inputs, another seed or another release, and is not used",
    "Everything is computed afresh. Delete the old work if you no longer need it."};

inline constexpr WarningKind kNothingForSlurm{
    "nothing_for_slurm", "there is no bootstrap, profile or sweep to send to Slurm, so the study runs here",
    "The results are the same as without --slurm."};

inline constexpr WarningKind kForeignControlStream{
    "foreign_control_stream",
    "this file is not as biophase wrote it, so it was left alone and does not describe this fit",
    "Give NMdata the listing as its file.mod, or choose another folder with --out."};

}  // namespace biophase::warn
