#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

namespace biophase {

enum class StepMethod : std::uint8_t { fifth_order, eighth_order, stiff };

/// The steps that integrated one subject, through each stretch between events in turn.
struct StepLog : std::enable_shared_from_this<StepLog> {
  struct Step {
    double end;       ///< as a share of its stretch; 1 for the last
    double length;    ///< in time
    double checksum;  ///< of its error estimates, which changes smoothly unless rounding errors have grown
    StepMethod method;
    bool foresaw;  ///< attempts that were rejected raised the states' peaks
  };
  /// One whose lanes are kept; see solvers/stretch_memory.h.
  struct Stretch {
    std::uint64_t fingerprint = 0;  ///< of all that it depends on but the states
    std::size_t first_step = 0;
    std::size_t first_number = 0;  ///< in `lanes`
    std::size_t end_step = 0;
    std::size_t end_peaks = 0;
  };

  std::vector<Step> steps;
  bool rough = false;
  std::vector<double> peaks;  ///< all the states', for each step that foresaw
  std::vector<Stretch> stretches;
  std::vector<double> lanes;
};

/// What a solver does about steps: it chooses them and logs them, or else it follows a guide's.
struct StepTrack {
  bool rough = false;  ///< six digits will do
  const StepLog* guide = nullptr;
  double distance = 0;       ///< of the values from the guide's, relatively
  std::size_t followed = 0;  ///< steps
  std::size_t peaks_followed = 0;
  StepLog taken;
  /// The guide's steps did not serve or, without a guide, those taken would serve no other values.
  bool lost = false;
};

}  // namespace biophase
