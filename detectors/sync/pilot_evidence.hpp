// Whether some symbols are a cell's pilots, with nothing known of gains, noise or activity.
#pragma once

#include <span>
#include <vector>

#include "detectors/air/cell.hpp"

namespace gfrx {

/// A signature's correlation energy, over its mean for unrelated symbols, is near a Gamma variable
/// whose shape k follows from the samples. An energy E > 1 then has a surprise of k (E - 1 - ln E)
/// nats, and what is left after allowing for the number of signatures tried is evidence.
class PilotEvidence {
 public:
  /// Unrelated symbols give about one nat, and rarely reach this.
  static constexpr float convincing = 10;

  explicit PilotEvidence(const Cell& cell);

  /// `lanes` is pilot_symbols x antennas. In nats.
  float weigh(ConstView lanes);
  /// Of each signature on the page, from the last `weigh`.
  [[nodiscard]] std::span<const float> surprises() const { return surprises_; }

  /// A large book is tried one page at a time, so that the work does not grow with it.
  void turn_page();
  /// Of one `weigh`, in complex multiplications.
  [[nodiscard]] double cost() const;

 private:
  [[nodiscard]] float gamma_shape(ConstView lanes, float energy);
  /// Returns the shape, which is about the number of sources that hold most of the energy.
  float raise_surprises(ConstView lanes);
  /// Sets `remainder_`, which `lanes` may be. It follows `raise_surprises` on the same lanes.
  void remove_strongest_source(ConstView lanes);

  const PilotBook* book_;
  int next_signature_ = 0;
  Matrix page_;
  Matrix correlations_;
  Matrix gram_;
  Matrix remainder_;
  Matrix source_;
  Matrix direction_;
  Matrix column_;
  std::vector<float> surprises_;
  std::vector<float> signature_energies_;
  std::vector<float> symbol_energies_;
  std::vector<float> gram_energies_;
};

}  // namespace gfrx
