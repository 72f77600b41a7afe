#pragma once

#include <cstddef>
#include <functional>

namespace biophase {

/// Calls body(0) to body(count - 1), on several threads. If calls throw, the exception of the lowest index is
/// rethrown, so that the error does not depend on the threads.
void parallel_for(std::size_t count, const std::function<void(std::size_t)>& body);

}  // namespace biophase
