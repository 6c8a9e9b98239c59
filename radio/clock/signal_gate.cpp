#include "radio/clock/signal_gate.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gfrx {
namespace {

constexpr int gate_antennas = 8;
constexpr int background_blocks = 64;
/// In standard deviations: noise alone passes a few times in a million tests.
constexpr double significant = 4.5;
/// A radio's noise is not flat to better than this.
constexpr double floor_ripple = 1.25;

}  // namespace

SignalGate::SignalGate(const Grid& grid, double range_hz)
    : grid_(&grid),
      reach_(std::min(grid.carrier.fft_size / 2,
                      static_cast<int>(std::ceil(range_hz / grid.carrier.spacing_hz())))),
      fft_(grid.carrier.fft_size),
      background_(fft_.size()) {}

/// By bin, summed over so many antennas and windows of the FFT.
std::vector<double> SignalGate::measure_power(const SampleBuffer& samples, std::int64_t first,
                                              int antennas, std::int64_t windows) {
  const int size = fft_.size();
  std::vector<double> power(size);
  std::vector<Complex> padded;
  std::vector<Complex> window(size);
  std::vector<Complex> spectrum(size);
  for (std::int64_t index = 0; index < windows; ++index) {
    const auto frames = samples.read(first + index * size, size, padded);
    for (int antenna = 0; antenna < antennas; ++antenna) {
      for (int n = 0; n < size; ++n) {
        window[n] = frames[n * samples.antennas() + antenna * samples.antennas() / antennas];
      }
      fft_.transform(spectrum, window);
      for (int bin = 0; bin < size; ++bin) {
        power[bin] += std::norm(std::complex<double>(spectrum[bin]));
      }
    }
  }
  return power;
}

SignalGate::Level SignalGate::observe(const SampleBuffer& samples, std::int64_t first) {
  const int size = fft_.size();
  const int antennas = std::min(samples.antennas(), gate_antennas);
  const std::int64_t windows = grid_->slot_samples / size;
  const std::vector<double> power = measure_power(samples, first, antennas, windows);
  if (!std::isnormal(std::accumulate(power.begin(), power.end(), 0.0))) {
    return Level::quiet;
  }

  // The floor is the quietest run of three bins around the cells.
  const auto sum = [this](const std::vector<double>& bins, int from, int count) {
    double total = 0;
    for (int k = from; k < from + count; ++k) {
      total += bins[fft_.bin(k)];
    }
    return total;
  };
  constexpr int run = 3;
  double floor = INFINITY;
  for (int k = grid_->lowest - reach_ - 2 * run; k <= grid_->highest + reach_ + run; ++k) {
    floor = std::min(floor, sum(blocks_ > 0 ? background_ : power, k, run) / run);
  }

  Level level = Level::quiet;
  for (std::size_t cell = 0; cell < grid_->cells.size(); ++cell) {
    const Tile& tile = grid_->tile(cell);
    const auto terms = static_cast<double>(windows * antennas * tile.subcarriers);
    const double margin = 1 + significant * std::sqrt((1 + 1.0 / std::max(blocks_, 1)) / terms);
    for (int shift = -reach_; shift <= reach_; ++shift) {
      const double now = sum(power, tile.first_subcarrier + shift, tile.subcarriers);
      if (blocks_ > 0 &&
          now > margin * sum(background_, tile.first_subcarrier + shift, tile.subcarriers)) {
        level = Level::rising;
      } else if (now > margin * floor_ripple * floor * tile.subcarriers) {
        level = std::max(level, Level::steady);
      }
    }
  }

  // A burst may raise the background only slowly, so that it hides no packet after it.
  blocks_ = std::min(blocks_ + 1, background_blocks);
  for (int bin = 0; bin < size; ++bin) {
    const double limited =
        background_[bin] > 0 ? std::min(power[bin], 3 * background_[bin]) : power[bin];
    background_[bin] += (limited - background_[bin]) / blocks_;
  }
  return level;
}

}  // namespace gfrx
