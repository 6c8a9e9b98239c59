// A distribution of times in constant memory.
#pragma once

#include <chrono>
#include <cstdint>
#include <vector>

namespace gfrx::cli {

class Latencies {
 public:
  void add(std::chrono::nanoseconds time, std::uint64_t count = 1);
  Latencies& operator+=(const Latencies& other);

  [[nodiscard]] std::uint64_t count() const { return count_; }
  /// May leave out times within 1% of the limit.
  [[nodiscard]] std::uint64_t count_within_ms(double limit) const;
  /// In milliseconds, and at most 1% too high; 1 gives the exact maximum. 0 while empty.
  [[nodiscard]] double quantile_ms(double share) const;

 private:
  std::vector<std::uint64_t> buckets_;  ///< Each reaches 1% further than the one before.
  std::uint64_t count_ = 0;
  std::chrono::nanoseconds longest_{};
};

}  // namespace gfrx::cli
