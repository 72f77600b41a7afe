#pragma once

#include <chrono>
#include <condition_variable>
#include <mutex>
#include <string>
#include <string_view>
#include <thread>
#include <vector>

#include "biophase/core/monitor.h"

namespace biophase::cli {

/// Progress and warnings on stderr: bars on a terminal, and plain lines otherwise.
class Terminal final : public Monitor {
 public:
  Terminal();
  ~Terminal() override;
  Terminal(const Terminal&) = delete;
  Terminal& operator=(const Terminal&) = delete;

  void warn(const std::string& message) override;
  /// These wait until the command has printed everything else.
  void warn_at_end(const std::string& message) override;
  void begin(const std::string& stage, std::size_t steps) override;
  void advance() override;
  void describe(const std::string& progress) override;
  void end() override;

 private:
  using Clock = std::chrono::steady_clock;

  void draw();
  void draw_if_due();
  void erase();
  void keep_time();

  std::mutex mutex_;
  bool interactive_;
  bool drawn_ = false;
  std::string stage_;
  std::string progress_;
  std::size_t steps_ = 0;
  std::size_t done_ = 0;
  Clock::time_point began_;
  Clock::time_point shown_;
  std::vector<std::string> at_end_;
  // Once a stage has described its progress, this keeps its time running, however long the next word takes.
  std::thread clock_;
  std::condition_variable closing_;
  bool closed_ = false;
};

/// Writes to stdout. Throws InputError if that fails, as on a full disk.
void print(std::string_view text);
/// Writes a line to stderr.
void tell(std::string_view line);

}  // namespace biophase::cli
