#pragma once

// Each reads one kind of record into a problem. What it cannot go on from is an InputError, and what it can is a
// refusal among the findings.

#include "study/nmtran/options.h"
#include "study/nmtran/problem.h"

namespace biophase::nmtran {

/// A later problem may leave either out. Paths count from `folder`.
void read_data(const std::optional<Record>& input, const std::optional<Record>& data,
               const std::filesystem::path& folder, Problem& problem, Findings& findings);

void read_abbreviated(const Record& record, Problem& problem, Findings& findings);
void read_kinetics(const std::optional<Record>& subroutines, const std::optional<Record>& model, Problem& problem,
                   Findings& findings);

void read_thetas(const Record& record, std::vector<Theta>& thetas, Findings& findings);
void read_matrix(const Record& record, BlockMatrix& matrix);
/// `named` has what $THETAP and its kin give. Whatever follows the model's own values in $THETA, $OMEGA and $SIGMA
/// is taken from the problem.
void read_priors(const Record& record, Priors named, std::vector<Theta> omega_df, std::vector<Theta> sigma_df,
                 Problem& problem, Findings& findings);

/// An option holds for the later records too.
void read_estimations(const std::vector<Record>& records, Problem& problem, Findings& findings);
void read_covariance(const Record& record, Problem& problem, Findings& findings);
void read_simulation(const Record& record, Problem& problem, Findings& findings);
void read_specification(const Record& record, Problem& problem, Findings& findings);
void read_table(const Record& record, Problem& problem, Findings& findings);

/// The numbers that "1 TO 7 BY 2", "3:5" or "1,4" stand for. LAST is `last`.
std::vector<std::size_t> number_list(const std::string& list, std::size_t last, const SourceLocation& where);

}  // namespace biophase::nmtran
