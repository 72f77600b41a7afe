#pragma once

#include <cstddef>
#include <functional>
#include <span>

namespace biophase {

/// Calls body(0) to body(count - 1), on several threads. If calls throw, the exception of the lowest index is
/// rethrown, so that the error does not depend on the threads.
void parallel_for(std::size_t count, const std::function<void(std::size_t)>& body);

/// The same for work of uneven size: the threads take one call at a time, the dearest first, so that none is left
/// with a long one at the end.
void parallel_by_cost(std::span<const double> costs, const std::function<void(std::size_t)>& body);

}  // namespace biophase
