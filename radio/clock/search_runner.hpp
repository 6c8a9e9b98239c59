// Runs one search at a time. For a live stream it does so on a thread of its own, with a copy of
// the samples; for a recording at once, so that the result is the same on every run.
#pragma once

#include <chrono>
#include <future>

#include "radio/clock/acquisition.hpp"

namespace gfrx {

class SearchRunner {
 public:
  /// `grid` must outlive it.
  SearchRunner(const Grid& grid, double range_hz, bool live);
  ~SearchRunner() { cancel(); }
  SearchRunner(const SearchRunner&) = delete;
  SearchRunner& operator=(const SearchRunner&) = delete;

  /// The slots that one search covers. It reads one more.
  [[nodiscard]] int slots() const { return acquisition_.slots(); }
  /// Whether a search has begun whose outcome was not yet taken.
  [[nodiscard]] bool busy() const { return outcome_.valid(); }

  /// Not while it is `busy`.
  void begin(const SampleBuffer& samples, std::int64_t first, double allowance);
  /// The outcome, if the search ends within so many seconds of its beginning, or has ended.
  [[nodiscard]] std::optional<CarrierAcquisition::Outcome> take(double within_s);
  /// Ends the search soon, and drops its outcome.
  void cancel();

 private:
  const Grid* grid_;
  bool live_;
  CarrierAcquisition acquisition_;
  std::chrono::steady_clock::time_point begun_;
  std::future<CarrierAcquisition::Outcome> outcome_;
};

}  // namespace gfrx
