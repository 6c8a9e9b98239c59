#include "radio/conditioning/tone_finder.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "radio/conditioning/small_median.hpp"

namespace gfrx {
namespace {

/// A tone's main lobe ends within 2.5 bins. The bins from `nearest` to `farthest` are its sides.
constexpr int nearest_side = 3;
constexpr int farthest_side = 8;
/// Over the median of the higher side. The lines of a packet that repeats rarely reach it.
constexpr float prominence = 8;

float side_median(const float* first) {
  constexpr int bins = farthest_side - nearest_side + 1;
  return small_median<bins>(bins, [first](int index) { return first[index]; });
}

}  // namespace

ToneFinder::ToneFinder(int first, int count)
    : first_(first - farthest_side), sums_(count + 2 * farthest_side) {}

void ToneFinder::add(std::span<const float> powers, float level) {
  const auto size = static_cast<int>(powers.size());
  const float scale = 1 / level;
  int at = ((first_ + size / 2) % size + size) % size;
  for (float& sum : sums_) {
    sum += scale * powers[at];
    at = at + 1 < size ? at + 1 : 0;
  }
  if (++added_ == spectra) {
    find_peaks();
    std::ranges::fill(sums_, 0);
    added_ = 0;
  }
}

void ToneFinder::find_peaks() {
  for (int index = farthest_side; index + farthest_side < std::ssize(sums_); ++index) {
    const float* peak = &sums_[index];
    if (*peak <= peak[-1] || *peak < peak[1] ||
        *peak <= prominence * side_median(peak - farthest_side) ||
        *peak <= prominence * side_median(peak + nearest_side)) {
      continue;
    }
    // For a Hann window the three amplitudes give the fraction exactly.
    const double below = std::sqrt(peak[-1]);
    const double above = std::sqrt(peak[1]);
    const double fraction = 2 * (above - below) / (below + 2 * std::sqrt(*peak) + above);
    found_.push_back(first_ + index + fraction);
  }
}

std::vector<double> ToneFinder::take() { return std::exchange(found_, {}); }

}  // namespace gfrx
