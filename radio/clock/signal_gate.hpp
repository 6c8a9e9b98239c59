// Whether a slot's length of samples has power where a cell might be. It costs one FFT a symbol,
// and decides how much a search for pilots there is worth.
#pragma once

#include <cstdint>
#include <vector>

#include "radio/ofdm/fft.hpp"
#include "radio/ofdm/grid.hpp"
#include "radio/ofdm/sample_buffer.hpp"

namespace gfrx {

class SignalGate {
 public:
  enum class Level {
    quiet,
    steady,  ///< Above the quietest subcarriers, but as before: busy cells, or a foreign tone.
    rising,  ///< Above what the same subcarriers held before: a packet, or a foreign burst.
  };

  /// `grid` must outlive the gate. The cells may be `range_hz` from their places.
  SignalGate(const Grid& grid, double range_hz);

  /// Takes the samples from `first` into the background too.
  Level observe(const SampleBuffer& samples, std::int64_t first);

 private:
  std::vector<double> measure_power(const SampleBuffer& samples, std::int64_t first, int antennas,
                                    std::int64_t windows);

  const Grid* grid_;
  int reach_;  ///< In subcarriers.
  Fft fft_;
  std::vector<double> background_;  ///< The mean power of each bin.
  int blocks_ = 0;
};

}  // namespace gfrx
