// One detector under test: it receives simulated packet periods as the daemon would, and is scored.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "detectors/receiver/learner.hpp"
#include "detectors/receiver/receiver.hpp"
#include "simulator/trials/oracles.hpp"
#include "simulator/trials/tally.hpp"

namespace gfrx {

/// What the receiver gets, besides its cell.
struct Reception {
  SampleFormat format = SampleFormat::cf32;
  bool noise_variance = true;
  bool learning = false;  ///< It keeps what it learns, so periods must come in order.
  std::optional<Knowledge> knowledge = {};  ///< Replaces what the cell's table says.
};

/// For one thread.
class Trial {
 public:
  /// With the detector that `cell` names, which may be an oracle. `cell` is what the receiver is
  /// told; it and `source` must outlive the trial. Throws std::invalid_argument.
  Trial(const Cell& cell, const TrafficSource& source, const Reception& reception = {});
  Trial(const Trial&) = delete;
  Trial& operator=(const Trial&) = delete;

  [[nodiscard]] Tally run(std::span<const SimulatedSlot> period);
  /// The first `periods` of the source.
  [[nodiscard]] Tally run_periods(int periods);

 private:
  void encode(std::span<const SimulatedSlot> period);

  const Cell* cell_;
  Reception reception_;
  Oracle oracle_;
  DetectorSpec detector_;
  Receiver receiver_;
  Learner learner_;
  Report report_;
  std::vector<std::byte> bytes_;
  std::vector<RawSlot> slots_;
};

}  // namespace gfrx
