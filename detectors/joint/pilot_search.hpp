// Who is active, from the pilots alone: each signature's likelihood ratio, whitened against the
// others that were found. Gains and noise start from what is known and follow the samples.
#pragma once

#include <memory>
#include <span>

#include "detectors/receiver/slot_detector.hpp"

namespace gfrx {

/// The most signatures taken from one slot of this cell, whatever it holds.
[[nodiscard]] int max_found(const Cell& cell);

class PilotSearch {
 public:
  struct Found {
    int signature = 0;
    float activity = 0;  ///< Posterior probability; doubtful signatures are included.
    float gain = 0;      ///< If it is active.
    float error = 0;     ///< Variance of each element of its channel estimate's error.
  };

  explicit PilotSearch(const Cell& cell);
  ~PilotSearch();

  /// Never allocates, and leaves the samples as they are.
  void run(const SlotInput& input);
  /// Goes on from the last run, on `pilots` (antennas x pilot_symbols) from which the signatures in
  /// `cancelled` have been taken out. Those are not found again, unless pilots hop. The noise
  /// variance is taken to be at least `noise`.
  void run_again(const SlotInput& input, ConstView pilots, std::span<const int> cancelled,
                 float noise);

  [[nodiscard]] std::span<const Found> found() const;
  /// found x antennas: the joint LMMSE estimate.
  [[nodiscard]] ConstView channels() const;
  /// The same for DC on the antennas: one row, or none if there is no sign of it.
  [[nodiscard]] ConstView dc() const;
  /// The one given, unless the samples contradict it. Floored for single precision.
  [[nodiscard]] float noise_variance() const;

  /// Writes the part of `pilots` that the channels and DC do not explain.
  void write_residual(View out, ConstView pilots);
  /// How many of each antenna's pilots the residual is worth.
  [[nodiscard]] float spare_dimensions() const;
  /// Whether the verdicts had stopped changing.
  [[nodiscard]] bool settled() const;

 private:
  class Workspace;
  std::unique_ptr<Workspace> workspace_;
};

}  // namespace gfrx
