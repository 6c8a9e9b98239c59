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

/// All that a learner has learned, to carry it over a reload or a restart.
struct LearnedState {
  struct Device {
    std::uint32_t id = 0;
    double active_slots = 0;  ///< Discounted, out of `watched_slots`.
    double watched_slots = 0;
    float gain_weight = 0;  ///< The number of slots behind `estimate.gain`; 0 if it is the table's.
    DeviceEstimate estimate;  ///< Its `activity` follows from the counts, and is not restored.
  };

  std::uint64_t slots = 0;
  float noise_variance = 0;
  float offset_power = 0;  ///< Mean square carrier offset, in degrees per slot, squared.
  std::vector<AntennaReport> antennas;
  std::vector<Device> devices;
};

class Learner {
 public:
  /// Activity is forgotten with this time constant, in slots.
  static constexpr double memory = 500;

  /// `cell` must outlive the learner.
  explicit Learner(const Cell& cell);

  [[nodiscard]] LearnedState state() const;
  /// Devices are matched by id: those that the cell lacks are ignored, and new ones start afresh.
  void restore(const LearnedState& state);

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
    LearnedState::Device learned;
    std::uint64_t updated = 0;  ///< The slot count that `learned` stands at.
  };

  [[nodiscard]] LearnedState::Device up_to_date(int row) const;
  void observe_device(const DeviceReport& device, std::uint64_t slot);
  void observe_array(const Report& report);
  void publish();

  const Cell* cell_;
  std::vector<History> history_;
  std::vector<AntennaReport> antennas_;
  std::uint64_t slots_ = 0;
  std::uint64_t next_snapshot_ = 1;
  float noise_variance_ = 0;
  float noise_weight_ = 0;
  float offset_power_ = 0;
  std::shared_ptr<const Knowledge> table_;
  std::shared_ptr<const Knowledge> knowledge_;
};

}  // namespace gfrx
