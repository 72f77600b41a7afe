#pragma once

#include <cstddef>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "biophase/core/error.h"
#include "biophase/signal/epoch.h"

namespace biophase {

/// What is known of the epochs before any is read.
struct EpochShape {
  std::size_t samples = 0;
  double rate = 0;
  std::optional<Band> band;
};

/// A number, or several, computed from an epoch. Used from several threads at once.
class Index {
 public:
  virtual ~Index() = default;

  /// How many numbers compute() gives.
  virtual std::size_t size() const { return 1; }
  /// Throws InputError if such epochs cannot give this index.
  virtual void check(const EpochShape& shape) const = 0;
  virtual void compute(Epoch& epoch, std::span<double> values) const = 0;
  /// A reason to distrust the index on samples like these, if there is one.
  virtual std::optional<std::string> caution(const Epoch& /*epoch*/) const { return std::nullopt; }
};

using Indices = std::vector<std::shared_ptr<const Index>>;

/// An index as a user writes it: {type: approximate_entropy, m: 2, r: 0.2}.
struct IndexDefinition {
  struct Setting {
    std::string text;
    SourceLocation where;
  };
  std::string type;
  std::map<std::string, Setting> settings;
  SourceLocation where;
};

std::vector<std::string> index_types();

/// Throws InputError for an unknown type or setting, or a value out of range.
std::shared_ptr<const Index> make_index(const IndexDefinition& definition);

}  // namespace biophase
