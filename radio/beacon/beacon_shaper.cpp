#include "radio/beacon/beacon_shaper.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>

#include "radio/ofdm/beacon_modulator.hpp"

namespace gfrx {
namespace {

using std::numbers::pi;

/// The fade takes a quarter of the shortest prefix, and leaves the rest for echoes and a device's
/// error in time. Beyond a 32nd of the FFT it would gain nothing over the filter.
int fade_samples(const Carrier& carrier) {
  return std::min(std::ranges::min(carrier.cyclic_prefix) / 4, carrier.fft_size / 32);
}

/// In subcarriers from the outermost: the filter is flat over the first, and falls over the second.
/// A steeper one is longer, and its echo of one symbol in the next is stronger.
constexpr double flat_subcarriers = 2;
constexpr double falling_subcarriers = 8;
constexpr double stopband_db = 70;

/// By Kaiser's formulas. They reach 0.27 N to each side, and so stay within a silent symbol.
std::vector<Complex> band_pass_taps(const Tile& tile) {
  const double size = tile.carrier.fft_size;
  const double band = (tile.subcarriers - 1 + 2 * flat_subcarriers + falling_subcarriers) / size;
  if (band >= 1) {
    return {1};
  }
  const double centre = (tile.first_subcarrier + (tile.subcarriers - 1) / 2.0) / size;
  const double beta = 0.1102 * (stopband_db - 8.7);
  const double order = (stopband_db - 8) / (2.285 * 2 * pi * falling_subcarriers / size);
  const int reach = static_cast<int>(std::ceil(order / 2));
  std::vector<Complex> taps;
  for (int n = -reach; n <= reach; ++n) {
    const double place = static_cast<double>(n) / reach;
    const double window =
        std::cyl_bessel_i(0, beta * std::sqrt(1 - place * place)) / std::cyl_bessel_i(0, beta);
    const double sinc = n == 0 ? band : std::sin(pi * band * n) / (pi * n);
    taps.emplace_back(window * sinc * std::polar(1.0, 2 * pi * centre * n));
  }
  return taps;
}

/// Symbols have unit magnitude. Where the filter lies across a jump, subcarrier k gives at most
/// |a| + |1 - a|, a being the response at k of the taps on one side. A fade is a mean of such
/// jumps.
double largest_magnitude(const Tile& tile, const std::vector<Complex>& taps) {
  const double size = tile.carrier.fft_size;
  const auto reach = std::ssize(taps) / 2;
  std::vector<double> sums(taps.size());
  for (int k = tile.first_subcarrier; k < tile.first_subcarrier + tile.subcarriers; ++k) {
    std::complex<double> side;
    for (std::ptrdiff_t i = 0; i < std::ssize(taps); ++i) {
      side += std::complex<double>(taps[i]) * std::polar(1.0, -2 * pi * k * (i - reach) / size);
      sums[i] += std::abs(side) + std::abs(1.0 - side);
    }
  }
  return std::ranges::max(sums) / std::sqrt(size);
}

}  // namespace

BeaconShaper::BeaconShaper(const BeaconFormat& format)
    : format_(&format),
      taps_(band_pass_taps(format.tile())),
      peak_(largest_magnitude(format.tile(), taps_)),
      forward_(static_cast<int>(std::bit_ceil(4 * taps_.size())), Fft::Direction::forward),
      inverse_(forward_.size(), Fft::Direction::inverse),
      response_(forward_.size()) {
  std::vector<Complex> padded(forward_.size());
  std::ranges::transform(taps_, padded.begin(),
                         [&](Complex tap) { return tap / static_cast<float>(padded.size()); });
  forward_.transform(response_, padded);
}

std::vector<Complex> BeaconShaper::samples(std::uint64_t frame,
                                           std::vector<std::uint32_t> receipts) {
  std::vector<Complex> samples = beacon_samples(*format_, frame, std::move(receipts));
  fade(samples);
  return filtered(samples);
}

void BeaconShaper::fade(std::vector<Complex>& samples) const {
  const Carrier& carrier = format_->tile().carrier;
  const int width = fade_samples(carrier);
  const auto fade_at = [&](std::int64_t edge) {
    for (int n = 0; n < width; ++n) {
      const auto rise = static_cast<float>(std::pow(std::sin(pi * (n + 1) / (2 * width + 2)), 2));
      samples[edge + n] =
          rise * samples[edge + n] + (1 - rise) * samples[edge + n - carrier.fft_size];
    }
  };
  const std::int64_t end = std::ssize(samples);
  samples.resize(end + width);
  fade_at(carrier.start(1));
  for (std::int64_t slot = format_->slot_samples(); slot < end; slot += format_->slot_samples()) {
    for (int symbol = 0; symbol < format_->ofdm_symbols(); ++symbol) {
      fade_at(slot + carrier.start(symbol));
    }
  }
  fade_at(end);
}

/// By overlap and add, from the tone's first sample on.
std::vector<Complex> BeaconShaper::filtered(const std::vector<Complex>& samples) {
  const std::size_t reach = taps_.size() / 2;
  const std::size_t step = response_.size() - 2 * reach;
  std::vector<Complex> out(samples.size() + reach);
  std::vector<Complex> block(response_.size());
  std::vector<Complex> spectrum(response_.size());
  for (std::size_t at = format_->tile().carrier.start(1); at < samples.size(); at += step) {
    const auto part = std::span(samples).subspan(at, std::min(step, samples.size() - at));
    std::fill(std::ranges::copy(part, block.begin()).out, block.end(), Complex());
    forward_.transform(spectrum, block);
    std::ranges::transform(spectrum, response_, spectrum.begin(), std::multiplies());
    inverse_.transform(block, spectrum);
    for (std::size_t n = 0; n < part.size() + 2 * reach; ++n) {
      out[at + n - reach] += block[n];
    }
  }
  return out;
}

}  // namespace gfrx
