#include "cli/terminal.h"

#include <fmt/format.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>

#include "biophase/core/error.h"
#include "core/text.h"

namespace biophase::cli {
namespace {

using namespace std::chrono_literals;

bool can_redraw() {
  const char* kind = std::getenv("TERM");
  return isatty(STDERR_FILENO) != 0 && (kind == nullptr || std::string_view(kind) != "dumb");
}

std::size_t terminal_width() {
  winsize size{};
  return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

void to_stderr(std::string_view text) { std::fwrite(text.data(), 1, text.size(), stderr); }

void tell_warning(const std::string& message) { tell("warning: " + replace_all(message, "\n", "\n         ")); }

}  // namespace

void print(std::string_view text) {
  if (std::fwrite(text.data(), 1, text.size(), stdout) != text.size() || std::fflush(stdout) != 0) {
    throw InputError("cannot write to standard output");
  }
}

void tell(std::string_view line) { to_stderr(printable(line) + "\n"); }

Terminal::Terminal() : interactive_(can_redraw()) {}

Terminal::~Terminal() {
  {
    const std::lock_guard lock(mutex_);
    closed_ = true;
  }
  closing_.notify_one();
  if (clock_.joinable()) clock_.join();
  erase();
  for (const std::string& message : at_end_) tell_warning(message);
}

void Terminal::erase() {
  if (drawn_) to_stderr("\r\x1B[K");
  drawn_ = false;
}

void Terminal::draw() {
  shown_ = Clock::now();
  std::vector<std::string> parts;
  if (steps_ > 0) parts.push_back(fmt::format("{} of {}", done_, steps_));
  if (steps_ == 0 && done_ > 0) parts.push_back(fmt::format("iteration {}", done_));
  if (shown_ - began_ >= 1s) parts.push_back(fmt::format("{} s", (shown_ - began_) / 1s));
  if (!progress_.empty()) parts.push_back(progress_);
  const std::string count = parts.empty() ? "..." : join(parts);
  if (!interactive_) return tell(fmt::format("{}: {}", stage_, count));
  constexpr std::size_t kBar = 30;
  const std::size_t filled = steps_ > 0 ? kBar * std::min(done_, steps_) / steps_ : 0;
  const std::string bar = steps_ > 0 ? fmt::format("[{:<{}}] ", std::string(filled, '#'), kBar) : "";
  erase();
  to_stderr(fmt::format("{} {}{}", stage_, bar, count).substr(0, terminal_width() - 1));
  drawn_ = true;
}

void Terminal::draw_if_due() {
  if (Clock::now() - shown_ > (interactive_ ? 50ms : 5000ms)) draw();
}

void Terminal::keep_time() {
  std::unique_lock lock(mutex_);
  while (!closing_.wait_for(lock, 1s, [&] { return closed_; })) {
    if (!progress_.empty()) draw_if_due();
  }
}

void Terminal::warn(const std::string& message) {
  const std::lock_guard lock(mutex_);
  erase();
  tell_warning(message);
}

void Terminal::warn_at_end(const std::string& message) {
  const std::lock_guard lock(mutex_);
  at_end_.push_back(message);
}

void Terminal::begin(const std::string& stage, std::size_t steps) {
  const std::lock_guard lock(mutex_);
  stage_ = one_line(stage);
  steps_ = steps;
  done_ = 0;
  progress_.clear();
  began_ = shown_ = Clock::now();
  if (interactive_) draw();
}

void Terminal::advance() {
  const std::lock_guard lock(mutex_);
  ++done_;
  draw_if_due();
}

void Terminal::describe(const std::string& progress) {
  const std::lock_guard lock(mutex_);
  progress_ = printable(one_line(progress));
  if (!clock_.joinable()) clock_ = std::thread(&Terminal::keep_time, this);
  draw_if_due();
}

void Terminal::end() {
  const std::lock_guard lock(mutex_);
  progress_.clear();
  erase();
  tell(fmt::format("{}: {:.2f} s", stage_, std::chrono::duration<double>(Clock::now() - began_).count()));
}

}  // namespace biophase::cli
