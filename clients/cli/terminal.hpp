// What commands show on standard error, and how they notice Ctrl-C.
#pragma once

#include <chrono>
#include <cstdint>
#include <string>
#include <string_view>

namespace gfrx::cli {

/// Prints "gfrx: warning: ..." on a line of its own.
void warn(std::string_view message);
/// The same without "warning: ".
void inform(std::string_view message);

/// From now on the first SIGINT or SIGTERM sets `interrupted`, and a second ends the process.
void catch_interrupts();
[[nodiscard]] bool interrupted();

/// Drawn at most ten times a second, and only where standard error is a terminal. For one thread
/// at a time.
class ProgressBar {
 public:
  /// With a `total` of 0 it shows the count alone.
  ProgressBar(std::string label, std::uint64_t total);
  ~ProgressBar() { clear(); }
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;

  /// Whether `update` would draw, for callers whose note is costly to make.
  [[nodiscard]] bool due() const;
  void update(std::uint64_t done, std::string_view note = {});
  /// Erases the bar so that other output can take its line; an `update` brings it back.
  void clear();

 private:
  using Clock = std::chrono::steady_clock;

  std::string label_;
  std::uint64_t total_;
  bool enabled_;
  bool visible_ = false;
  Clock::time_point started_ = Clock::now();
  Clock::time_point drawn_;
};

}  // namespace gfrx::cli
