#pragma once

// A listing, and the parts from which `nmfe` puts together one of several problems and steps.

#include <chrono>
#include <cstddef>
#include <string>

#include "report/nonmem/nonmem.h"

namespace biophase {

std::string nonmem_listing(const NonmemFit& fit);

std::string listing_date(std::chrono::system_clock::time_point when);
/// What biophase has to say of a fit in its own words, in whole lines.
std::string listing_messages(const NonmemFit& fit);
/// The messages stand where NONMEM's preprocessor would put its own. As comments, they hold no marker.
std::string listing_head(std::chrono::system_clock::time_point started, const std::string& stream,
                         const std::string& messages);

struct ListedProblem {
  std::size_t number = 1;
  std::string title;
  std::size_t records = 0;
  std::size_t observations = 0;
  std::size_t individuals = 0;
  CovarianceMethod covariance = CovarianceMethod::none;
  std::size_t tables = 0;
  std::size_t replicates = 0;  ///< of a simulation
  std::string solver{};
};

std::string listing_problem(const ListedProblem& problem, const NonmemElements& values);
std::string listing_step(const NonmemFit& fit);
std::string listing_end(double processor_seconds);

}  // namespace biophase
