#include "radio/downlink/tile_correlator.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "radio/downlink/summit.hpp"
#include "radio/ofdm/column_fft.hpp"

namespace gfrx {
namespace {

/// Noise or a packet exceeds its median power by this much in one bin of 65,536.
constexpr float limit_over_median = 16;

}  // namespace

TileCorrelator::TileCorrelator(const Tile& tile, std::int64_t most_samples)
    : modulator_(tile),
      forward_(static_cast<int>(std::bit_ceil<std::uint64_t>(most_samples))),
      inverse_(forward_.size(), Fft::Direction::inverse),
      resolution_(static_cast<double>(tile.carrier.fft_size) / tile.subcarriers),
      time_(forward_.size()),
      spectrum_(forward_.size()) {
  // The main lobes of all the subcarriers. The sidelobes depend on how the beacon is shaped.
  const double bins = static_cast<double>(forward_.size()) / tile.carrier.fft_size;
  first_bin_ = static_cast<int>(std::lround((tile.first_subcarrier - 1) * bins));
  const int count = std::min(static_cast<int>((tile.subcarriers + 1) * bins), forward_.size());
  expected_.resize(count);
  matched_.resize(count);
  powers_.resize(count);
  phasors_.resize(count);
}

void TileCorrelator::expect(std::span<const Complex> symbols) {
  std::ranges::fill(time_, 0);
  modulator_.add(time_, symbols);
  forward_.transform(spectrum_, time_);
  for (int index = 0; index < std::ssize(expected_); ++index) {
    expected_[index] = std::conj(spectrum_[forward_.bin(first_bin_ + index)]);
  }
}

double TileCorrelator::find(std::span<const Complex> samples, int latest) {
  std::fill(std::ranges::copy(samples, time_.begin()).out, time_.end(), 0);
  forward_.transform(spectrum_, time_);
  for (int index = 0; index < std::ssize(matched_); ++index) {
    matched_[index] = spectrum_[forward_.bin(first_bin_ + index)];
    powers_[index] = std::norm(matched_[index]);
  }
  const auto median = powers_.begin() + std::ssize(powers_) / 2;
  std::ranges::nth_element(powers_, median);
  const float limit = limit_over_median * *median;

  std::ranges::fill(spectrum_, 0);
  for (int index = 0; index < std::ssize(matched_); ++index) {
    const float scale = std::max(limit, std::norm(matched_[index]));
    matched_[index] *= scale > 0 ? expected_[index] / std::sqrt(scale) : 0;
    spectrum_[forward_.bin(first_bin_ + index)] = matched_[index];
  }
  inverse_.transform(time_, spectrum_);
  const auto power = [](Complex value) { return std::norm(value); };
  const auto whole = std::ranges::max_element(time_.begin(), time_.begin() + latest + 1, {}, power);

  const auto height = [this](double delay) {
    write_phasors(phasors_, 0, delay / forward_.size());
    std::complex<double> sum;
    for (std::size_t index = 0; index < matched_.size(); ++index) {
      sum += matched_[index] * phasors_[index];
    }
    return std::abs(sum);
  };
  return summit_of(height, static_cast<double>(whole - time_.begin()), resolution_ / 8, 0);
}

}  // namespace gfrx
