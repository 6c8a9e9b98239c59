// Decodes a packet period under a slot number, and says how much that speaks for the number.
//
// Under the right number at least half of the packets that are heard are taken to decode. Under a
// wrong one, a packet decodes only if its device happens to hop to the same one of the L pilots. So
// D packets and F failures give the log-likelihood ratio
//
//   D ln(L / 2) - F ln 2.
//
// Without hopping, a wrong number cuts the periods wrongly, and one packet decides.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "detectors/interface/knowledge.hpp"
#include "detectors/receiver/receiver.hpp"
#include "detectors/receiver/slot_stage.hpp"
#include "radio/timeline/cut_slot.hpp"

namespace gfrx {

class NumberTrial {
 public:
  struct Outcome {
    int decoded = 0;
    int failed = 0;
    float nats = 0;
    /// The work that it took, by a count of operations, in about the microseconds of one core.
    double cost = 0;

    [[nodiscard]] bool silent() const { return decoded + failed == 0; }
  };

  /// `cell` must outlive it.
  explicit NumberTrial(const Cell& cell);

  /// The period's slots in order; those that are missing at its end are erasures.
  Outcome decode(std::span<const CutSlot> slots, std::uint64_t first_number);
  /// Of the last `decode`.
  [[nodiscard]] const Report& report() const { return report_; }
  /// The pilots that are surely in a slot, whatever its number.
  [[nodiscard]] std::vector<int> signatures_in(const CutSlot& slot);

  /// Of a slot with so many streams, as in `Outcome`.
  [[nodiscard]] double slot_cost(int streams) const;
  /// The most that one period can speak against a number. On few antennas one lost packet can pass
  /// for dozens.
  [[nodiscard]] float worst_nats() const { return worst_nats_; }

 private:
  const Cell* cell_;
  float worst_nats_;
  float packet_nats_;
  Receiver receiver_;
  Knowledge knowledge_;
  Report report_;
  std::vector<RawSlot> period_;
  std::optional<SlotStage> stage_;  ///< Made when it is first needed.
  Matrix scratch_;
};

}  // namespace gfrx
