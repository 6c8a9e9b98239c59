// A radio's recent values, as they came, for channels that may have to be brought into step.
#pragma once

#include <cstdint>
#include <deque>
#include <span>

#include "detectors/kernels/matrix.hpp"

namespace gfrx {

class InputHistory {
 public:
  explicit InputHistory(int antennas) : antennas_(antennas) {}

  /// It holds the whole instants from begin() up to end().
  [[nodiscard]] std::int64_t begin() const { return begin_; }
  [[nodiscard]] std::int64_t end() const { return begin_ + std::ssize(values_) / antennas_; }

  /// Empties it. The next value has this position, which need not begin an instant.
  void restart(std::uint64_t position);
  /// With the antennas interleaved.
  void push(std::span<const Complex> values);
  /// Drops the instants before this one.
  void release(std::int64_t instant);

  /// Fills `out` with the instants from `first` on. Those that it does not hold read as 0.
  void read(std::span<Complex> out, std::int64_t first) const;
  /// The same, with each antenna's values taken so many instants later.
  void read(std::span<Complex> out, std::int64_t first, std::span<const std::int64_t> lags) const;

 private:
  int antennas_;
  std::int64_t begin_ = 0;
  std::size_t to_skip_ = 0;  ///< Values of an instant whose beginning was lost.
  std::deque<Complex> values_;
};

}  // namespace gfrx
