#include "radio/ofdm/modulator.hpp"

#include <cassert>
#include <cmath>
#include <numbers>

namespace gfrx {

Modulator::Modulator(const Tile& tile)
    : tile_(tile),
      inverse_(tile.carrier.fft_size, Fft::Direction::inverse),
      spectrum_(inverse_.size()),
      period_(inverse_.size()) {}

std::size_t Modulator::slot_samples(std::size_t symbols) const {
  return tile_.carrier.start(static_cast<int>(symbols) / tile_.subcarriers);
}

void Modulator::add(std::span<std::complex<float>> samples,
                    std::span<const std::complex<float>> symbols, double delay_s) {
  assert(delay_s >= 0 && symbols.size() % tile_.subcarriers == 0);
  const int size = inverse_.size();
  // The delay is a shift by whole samples, less a fraction that is a ramp over the subcarriers.
  const double delay = delay_s * tile_.carrier.sample_rate;
  auto next = static_cast<std::size_t>(std::ceil(delay));
  const double radians_per_subcarrier = 2 * std::numbers::pi * (std::ceil(delay) - delay) / size;
  std::vector<std::complex<float>> ramp;
  ramp.reserve(tile_.subcarriers);
  for (int column = 0; column < tile_.subcarriers; ++column) {
    ramp.emplace_back(std::polar(1 / std::sqrt(size),
                                 radians_per_subcarrier * (tile_.first_subcarrier + column)));
  }

  for (int ofdm_symbol = 0; !symbols.empty(); ++ofdm_symbol) {
    for (int column = 0; column < tile_.subcarriers; ++column) {
      spectrum_[inverse_.bin(tile_.first_subcarrier + column)] = symbols[column] * ramp[column];
    }
    symbols = symbols.subspan(tile_.subcarriers);
    inverse_.transform(period_, spectrum_);
    for (int n = -tile_.carrier.prefix(ofdm_symbol); n < size && next < samples.size(); ++n) {
      samples[next++] += period_[n < 0 ? n + size : n];
    }
  }
}

}  // namespace gfrx
