// Copies of a cell's recent slots in which devices sent: as many as fill a constellation. That is
// one slot of a dense cell, and the last few packets of a sparse one.
#pragma once

#include <deque>
#include <memory>

#include "service/engine/cell_state.hpp"
#include "service/monitor/constellation.hpp"

namespace gfrx::service {

class BusySlots {
 public:
  using Samples = std::deque<std::shared_ptr<const SlotSample>>;

  /// Once it has enough, it takes only two slots a second.
  void offer(const SlotJob& job, const Report& report);

  /// From the latest.
  [[nodiscard]] const Samples& samples() const { return samples_; }

 private:
  /// How many of the latest slots are enough, if those that it has are.
  [[nodiscard]] std::optional<std::size_t> enough() const;

  Samples samples_;
  Time next_sample_;
};

}  // namespace gfrx::service
