#include "simulator/channels/fading.hpp"

#include <fmt/core.h>

#include <stdexcept>

#include "detectors/air/units.hpp"

namespace gfrx {
namespace {

std::vector<std::vector<Complex>> with_unit_power(std::vector<std::vector<Complex>> channels,
                                                  int antennas) {
  double power = 0;
  for (const auto& channel : channels) {
    if (std::ssize(channel) != antennas) {
      throw std::invalid_argument(fmt::format(
          "the measured channels have {} antennas; the cell has {}", channel.size(), antennas));
    }
    for (const Complex element : channel) {
      power += std::norm(std::complex<double>(element)) / antennas /
               static_cast<double>(channels.size());
    }
  }
  if (!channels.empty() && !(power > 0 && std::isfinite(power))) {
    throw std::invalid_argument("the measured channels are all zero, or not all finite");
  }
  for (auto& channel : channels) {
    for (Complex& element : channel) {
      element /= static_cast<float>(std::sqrt(power));
    }
  }
  return channels;
}

}  // namespace

Fading::Fading(const Impairments& model, int antennas, std::uint64_t seed)
    : correlation_(static_cast<float>(model.correlation)),
      measured_(with_unit_power(model.measured_channels, antennas)),
      seed_(seed) {
  if (!(correlation_ >= 0 && correlation_ < 1)) {
    throw std::invalid_argument(
        fmt::format("the correlation is {}; it must be at least 0 and below 1", correlation_));
  }
  if (model.rician_k_db) {
    direct_share_ = static_cast<float>(1 / (1 + power_from_db(-*model.rician_k_db)));
  }
}

void Fading::draw(View channel, int row, float gain, Random& random) const {
  Complex direct = std::sqrt(gain) * random.phase();
  if (!measured_.empty()) {
    for (int antenna = 0; antenna < channel.cols; ++antenna) {
      channel.set(0, antenna, direct * measured_[row % measured_.size()][antenna]);
    }
    return;
  }
  // A linear array at half a wavelength, facing a sector of 120 degrees.
  const double angle = Random(~seed_, row).uniform(-1, 1) * std::numbers::pi / 3;
  const Complex step(std::polar(1.0, std::numbers::pi * std::sin(angle)));
  const float scattered_amplitude = std::sqrt(gain * (1 - direct_share_));
  const float innovation = std::sqrt(1 - correlation_ * correlation_);
  direct *= std::sqrt(direct_share_);
  Complex scattered = random.gaussian();
  for (int antenna = 0; antenna < channel.cols; ++antenna) {
    channel.set(0, antenna, direct + scattered_amplitude * scattered);
    direct *= step;
    scattered = correlation_ * scattered + innovation * random.gaussian();
  }
}

}  // namespace gfrx
