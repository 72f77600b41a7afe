#include "core/parallel.h"

#include <tbb/global_control.h>
#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

#include <algorithm>
#include <atomic>
#include <exception>
#include <mutex>
#include <numeric>
#include <vector>

#include "biophase/core/thread_limit.h"

namespace biophase {
namespace {

/// Makes the calls, from any thread, and keeps the exception of the lowest index.
class GuardedCalls {
 public:
  GuardedCalls(std::size_t count, const std::function<void(std::size_t)>& body)
      : body_(body), first_failed_(count) {}

  void call(std::size_t index) {
    if (index > first_failed_) return;
    try {
      body_(index);
    } catch (...) {
      const std::lock_guard lock(mutex_);
      if (index < first_failed_) {
        first_failed_ = index;
        failure_ = std::current_exception();
      }
    }
  }

  void rethrow() const {
    if (failure_) std::rethrow_exception(failure_);
  }

 private:
  const std::function<void(std::size_t)>& body_;
  std::mutex mutex_;
  std::atomic<std::size_t> first_failed_;
  std::exception_ptr failure_;
};

}  // namespace

void parallel_for(std::size_t count, const std::function<void(std::size_t)>& body) {
  if (count == 1) {
    body(0);
    return;
  }
  GuardedCalls calls(count, body);
  tbb::parallel_for(std::size_t{0}, count, [&](std::size_t index) { calls.call(index); });
  calls.rethrow();
}

void parallel_by_cost(std::span<const double> costs, const std::function<void(std::size_t)>& body) {
  std::vector<std::size_t> order(costs.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, std::greater(), [&](std::size_t index) { return costs[index]; });
  GuardedCalls calls(order.size(), body);
  std::atomic<std::size_t> next = 0;
  const auto threads = static_cast<std::size_t>(tbb::this_task_arena::max_concurrency());
  parallel_for(std::min(threads, order.size()), [&](std::size_t) {
    for (std::size_t place = next++; place < order.size(); place = next++) calls.call(order[place]);
  });
  calls.rethrow();
}

ThreadLimit::ThreadLimit(std::size_t threads) {
  if (threads > 0)
    control_ = std::make_shared<tbb::global_control>(tbb::global_control::max_allowed_parallelism, threads);
}

}  // namespace biophase
