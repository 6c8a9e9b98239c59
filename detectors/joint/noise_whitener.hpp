// Makes the noise of a real array look as the detector assumes: equal on all antennas, from no
// direction in particular, and without a large DC. It changes a slot's samples in place.
#pragma once

#include <span>
#include <vector>

#include "detectors/receiver/slot_detector.hpp"

namespace gfrx {

/// The most energy that one device may have in a slot's pilots, lest it be taken for an interferer.
struct DeviceEnergy {
  float in_samples = 0;
  float in_residual = 0;
};

class NoiseWhitener {
 public:
  explicit NoiseWhitener(const Cell& cell);

  /// From the antennas' powers and what earlier slots have shown.
  void prepare(const SlotInput& input);

  /// From a `residual` (antennas x pilot_symbols) that is worth `dimensions` samples on each
  /// antenna. Returns whether it changed the samples, which it does only on clear evidence.
  bool adapt(View samples, ConstView residual, float dimensions, DeviceEnergy device);

  /// From a residual's `energies`, writes each antenna's noise variance before weighting, and
  /// returns the typical one after.
  float measure(std::span<float> antenna_noise, std::span<const float> energies,
                float dimensions) const;

 private:
  [[nodiscard]] float median_of_live(std::span<const float> values);
  bool equalise_antennas(View samples, float dimensions);
  float find_direction(ConstView residual, float dimensions);
  bool suppress_direction(View samples, float strongest, float dimensions, DeviceEnergy device);
  [[nodiscard]] float foreign_energy(ConstView pilots, float left, float dimensions,
                                     DeviceEnergy device);

  std::vector<float> weights_;  ///< Amplitudes, applied so far.
  std::vector<float> factors_;
  std::vector<float> energies_;
  std::vector<float> sorted_;
  Matrix direction_;  ///< 1 x antennas
  Matrix waveform_;   ///< 1 x symbols
  Matrix columns_;
};

}  // namespace gfrx
