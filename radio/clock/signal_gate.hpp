// Whether a slot's length of samples has power where a cell might be. It costs one FFT a symbol,
// and decides whether to listen for pilots there, and how much a search for them is worth.
//
// Each antenna counts by the inverse of its own background, so a noisy one hides no other.
#pragma once

#include <cstdint>
#include <vector>

#include "radio/ofdm/column_fft.hpp"
#include "radio/ofdm/grid.hpp"
#include "radio/ofdm/sample_buffer.hpp"

namespace gfrx {

class SignalGate {
 public:
  /// From the least promising to the most.
  enum class Level {
    quiet,
    faint,   ///< Above the bins beside it over many slots, but by no more than a radio's ripple.
    steady,  ///< Above the quietest subcarriers, but as before: busy cells, or a foreign signal.
    burst,   ///< Above what the same subcarriers held before, but in only part of a cell.
    packet,  ///< The same across a whole cell.
  };

  /// `grid` must outlive the gate. The cells may be `range_hz` from their places.
  SignalGate(const Grid& grid, double range_hz);

  /// Takes the samples from `first` into the background too.
  Level observe(const SampleBuffer& samples, std::int64_t first);
  /// Whether there was even a hint of power in a cell that is this far from its place. Noise gives
  /// one in about forty slots.
  [[nodiscard]] bool hints_at(std::size_t cell, double frequency_hz) const;

 private:
  /// A run of subcarriers in the last observation.
  struct Power {
    double now = 0;
    double usual = 0;
    double deviation = 0;  ///< Of `now` over `usual`, for noise.

    [[nodiscard]] bool above(double level, double deviations) const {
      return now > level * (1 + deviations * deviation);
    }
  };

  void measure(const SampleBuffer& samples, std::int64_t first);
  void combine_antennas();
  void update_background(Level level);
  [[nodiscard]] Power power_of(int first_subcarrier, int subcarriers) const;
  [[nodiscard]] bool stands_out(const Power& cell, int subcarriers) const;
  [[nodiscard]] Level level_of(int first_subcarrier, int subcarriers) const;

  const Grid* grid_;
  int reach_;   ///< In subcarriers.
  int lowest_;  ///< The subcarrier of the first bin that it looks at.
  int lanes_;   ///< The antennas, rounded up to whole vectors.
  ColumnFft fft_;
  std::vector<int> rows_;
  std::vector<Complex> window_;
  // Bins x lanes.
  std::vector<float> powers_;
  std::vector<float> background_;
  int slots_ = 0;  ///< In the background.
  // Over the antennas, and summed from the first bin on.
  std::vector<double> now_;
  std::vector<double> usual_;
  double terms_ = 0;  ///< Independent values in a bin of `now_`.
  double floor_ = 0;  ///< Of a bin.
};

}  // namespace gfrx
