#include "radio/doctor/levels.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gfrx {
namespace {

/// The share of `sizes` that pile up at their largest. A lone largest one is no pile.
double share_at_top(const std::vector<float>& sizes) {
  const float top = sizes.empty() ? 0 : *std::max_element(sizes.begin(), sizes.end());
  const auto piled =
      std::count_if(sizes.begin(), sizes.end(), [top](float size) { return size >= 0.999F * top; });
  constexpr int smallest_pile = 4;
  return top > 0 && piled >= smallest_pile
             ? static_cast<double>(piled) / static_cast<double>(sizes.size())
             : 0;
}

/// Rounding to 8 bits moves a constant envelope by less than the gap that this leaves at the top.
bool filled_to_top(const std::vector<float>& sizes) {
  const float top = std::ranges::max(sizes);
  const auto below = std::ranges::count_if(
      sizes, [top](float size) { return size > 0.8F * top && size < 0.95F * top; });
  constexpr int one_in = 1000;
  return one_in * below > std::ssize(sizes);
}

}  // namespace

Levels measure_levels(const Excerpt& excerpt) {
  Levels levels;
  std::vector<float> components;
  std::vector<float> magnitudes;
  for (const Run& run : excerpt.runs) {
    levels.values += run.values.size();
    for (const Complex value : run.values) {
      if (!std::isfinite(value.real()) || !std::isfinite(value.imag())) {
        ++levels.not_finite;
        continue;
      }
      components.insert(components.end(), {value.real(), value.imag()});
      magnitudes.push_back(std::abs(value));
      levels.power += std::norm(std::complex<double>(value));
      levels.constant &= value == Complex(components[0], components[1]);
    }
  }
  if (components.empty()) {
    return levels;
  }
  levels.power /= static_cast<double>(magnitudes.size());
  levels.filled_to_top = filled_to_top(magnitudes);
  std::sort(components.begin(), components.end());
  const double below = std::upper_bound(components.begin(), components.end(), components.front()) -
                       components.begin();
  const double above =
      components.end() - std::lower_bound(components.begin(), components.end(), components.back());
  // Zeros are silence, however many there are.
  const double extreme =
      (components.front() < 0 ? below - 1 : 0) + (components.back() > 0 ? above - 1 : 0);
  levels.clipped_share =
      std::max(extreme / static_cast<double>(components.size()), share_at_top(magnitudes));
  levels.peak = std::max(-components.front(), components.back());
  levels.distinct = std::unique(components.begin(), components.end()) - components.begin();
  return levels;
}

std::vector<int> constant_antennas(std::span<const Complex> frames, int antennas) {
  std::vector<int> constant(antennas);
  std::iota(constant.begin(), constant.end(), 0);
  for (std::size_t first = antennas; first < frames.size(); first += antennas) {
    std::erase_if(constant,
                  [&](int antenna) { return frames[first + antenna] != frames[antenna]; });
  }
  return constant;
}

Excerpt without_repeats(Excerpt excerpt, std::size_t antennas) {
  for (Run& run : excerpt.runs) {
    std::vector<Complex> changes;
    for (std::size_t index = 0; index < run.values.size(); ++index) {
      const Complex value = run.values[index];
      if (index < antennas || value == Complex() || value != run.values[index - antennas]) {
        changes.push_back(value);
      }
    }
    run.values = std::move(changes);
  }
  return excerpt;
}

bool looks_misread(const Excerpt& excerpt) {
  const bool floats = excerpt.info.type.is_float();
  std::size_t all = 0;
  std::size_t odd = 0;
  std::size_t clipped = 0;
  for (const Run& run : excerpt.runs) {
    all += run.values.size();
    for (const Complex value : run.values) {
      const float size = std::max(std::abs(value.real()), std::abs(value.imag()));
      odd += (floats ? size < 1e12F && (size > 1e-12F || size == 0) : size < 0.5F) ? 0 : 1;
      clipped += !floats && size > 0.99F ? 1 : 0;
    }
  }
  return 3 * odd > all && 20 * clipped < odd;
}

bool surely_cf32(const Excerpt& excerpt) {
  std::size_t sane = 0;
  std::size_t odd = 0;
  for (const Run& run : excerpt.runs) {
    for (const Complex value : run.values) {
      for (const float size : {std::abs(value.real()), std::abs(value.imag())}) {
        const bool in_range = size > 1e-12F && size < 1e12F;
        sane += in_range ? 1 : 0;
        odd += in_range || size == 0 ? 0 : 1;
      }
    }
  }
  return excerpt.info.type.component == Component::f32 && sane > 100 * odd;
}

}  // namespace gfrx
