#pragma once

#include <cstddef>
#include <memory>

namespace biophase {

/// Caps the number of threads in the process for as long as it lives. 0 sets no cap.
class ThreadLimit {
 public:
  explicit ThreadLimit(std::size_t threads);

 private:
  std::shared_ptr<void> control_;
};

}  // namespace biophase
