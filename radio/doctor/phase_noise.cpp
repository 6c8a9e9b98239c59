#include "radio/doctor/phase_noise.hpp"

#include <fmt/core.h>

#include <array>
#include <cmath>
#include <numbers>

#include "radio/doctor/median.hpp"

namespace gfrx {
namespace {

/// It limits the SNR to 21 dB. Less is harmless.
constexpr double least_wander_degrees = 5;
/// Of the phase's variance to the level's, in a usual packet.
constexpr float least_wander_ratio = 3;

float variance_about_line(const std::array<float, Wander::parts>& values) {
  constexpr float count = Wander::parts;
  double sum = 0;
  double squares = 0;
  double moment = 0;
  for (int part = 0; part < Wander::parts; ++part) {
    sum += values[part];
    squares += double{values[part]} * values[part];
    moment += (part - (count - 1) / 2.0) * values[part];
  }
  const double line = sum * sum / count + 12 * moment * moment / (count * (count * count - 1));
  return static_cast<float>((squares - line) / count);
}

}  // namespace

std::optional<Wander> wander_of(std::span<const std::complex<float>, Wander::parts> gains) {
  std::array<float, Wander::parts> phases{};
  std::array<float, Wander::parts> levels{};
  for (int part = 1; part < Wander::parts; ++part) {
    const std::complex<float> change = std::log(gains[part] / gains[part - 1]);
    phases[part] = phases[part - 1] + change.imag();
    levels[part] = levels[part - 1] + change.real();
  }
  const Wander wander{variance_about_line(phases), variance_about_line(levels)};
  return wander.phase > 0 && wander.level > 0 ? std::optional(wander) : std::nullopt;
}

std::optional<Finding> phase_noise_finding(const Cell& cell, std::span<const Wander> wanders) {
  std::vector<float> ratios;
  std::vector<float> excesses;
  double lead = 0;  // Of the packets whose phase moves more than their level, over the others.
  for (const Wander& wander : wanders) {
    ratios.push_back(wander.phase / wander.level);
    excesses.push_back(wander.phase - wander.level);
    lead += wander.phase > wander.level ? 1 : -1;
  }
  // Under fading each packet is a toss of a coin, and the lead passes this once in a hundred times.
  const double chance = 2.3 * std::sqrt(static_cast<double>(wanders.size()));
  const double variance = median_of(excesses);
  const double degrees = std::sqrt(std::max(variance, 0.0)) * 180 / std::numbers::pi;
  if (lead <= chance || median_of(ratios) < least_wander_ratio || degrees < least_wander_degrees) {
    return std::nullopt;
  }
  std::string width;
  if (const auto& tile = cell.config().tile) {
    // The median of a walk's variance is 0.8 of its mean.
    const double walk = 15 * variance / 0.8;
    width = fmt::format(" That is a line width of {:.0f} Hz, or more if many packets are lost.",
                        walk / (2 * std::numbers::pi * tile->duration_s(cell.symbols())));
  }
  return Finding{"phase-noise",
                 fmt::format("Phase noise: within a packet the phase wanders by {:.0f} degrees "
                             "RMS, while the level holds.{}",
                             degrees, width),
                 "Give the radio, or the devices, a cleaner oscillator; or use shorter slots", ""};
}

}  // namespace gfrx
