// A cell's memory between slots. It has one writer; workers read its snapshots.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "detectors/air/cell.hpp"
#include "detectors/learning/knowledge.hpp"
#include "detectors/receiver/report.hpp"

namespace gfrx {

struct DeviceEstimate {
  float activity = 0;           ///< Mean of a Beta posterior with forgetting.
  std::optional<float> gain;    ///< Linear.
  std::optional<float> offset;  ///< Of the latest packet, in degrees per slot.
  std::optional<std::uint64_t> last_active_slot;
  std::uint64_t packets = 0;
};

class Learner {
 public:
  /// `cell` must outlive the learner.
  explicit Learner(const Cell& cell);

  /// Takes in one report. Its cost follows the devices reported, not the size of the table.
  void observe(const Report& report);

  /// Renewed after each of the first slots, then less often.
  [[nodiscard]] const std::shared_ptr<const Knowledge>& knowledge() const { return knowledge_; }

  [[nodiscard]] std::uint64_t slots_observed() const { return slots_; }
  [[nodiscard]] DeviceEstimate device(int row) const;
  /// Smoothed over recent slots; empty before the first.
  [[nodiscard]] const std::vector<AntennaReport>& antennas() const { return antennas_; }

 private:
  struct History {
    double active_slots = 0;  ///< Discounted, as of slot count `updated`.
    std::uint64_t updated = 0;
    float gain_weight = 0;
    DeviceEstimate estimate;
  };

  void observe_device(const DeviceReport& device, std::uint64_t slot);
  void observe_array(const Report& report);
  void publish();

  const Cell* cell_;
  std::vector<History> history_;
  std::vector<AntennaReport> antennas_;
  std::uint64_t slots_ = 0;
  std::uint64_t next_snapshot_ = 1;
  float noise_variance_ = 0;
  float offset_power_ = 0;
  std::shared_ptr<const Knowledge> knowledge_;
};

}  // namespace gfrx
