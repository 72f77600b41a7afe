#pragma once

#include <cstddef>
#include <string>

namespace biophase {

/// Hears what long work is doing; the library itself never prints. This base class ignores everything.
/// To interrupt the work, throw from any of these functions.
class Monitor {
 public:
  virtual ~Monitor() = default;

  /// The message may have several lines.
  virtual void warn(const std::string& /*message*/) {}
  /// Starts a stage of so many steps; 0 if their number is not known. Stages do not nest.
  virtual void begin(const std::string& /*stage*/, std::size_t /*steps*/) {}
  /// One step is done. May be called from several threads at once.
  virtual void advance() {}
  virtual void end() {}
  /// A warning about the finished work, which is best shown after its results.
  virtual void warn_at_end(const std::string& message) { warn(message); }
  /// How the stage is going, in a few words that replace the last ones. May be called from several threads at once.
  virtual void describe(const std::string& /*progress*/) {}
};

}  // namespace biophase
