#include "detectors/sync/period_decoder.hpp"

#include <algorithm>
#include <utility>

namespace gfrx {

PeriodDecoder::PeriodDecoder(const Cell& cell, std::function<void(const Report&)> take)
    : cell_(&cell), take_(std::move(take)), receiver_(cell), learner_(cell) {
  report_.reserve(cell);
}

void PeriodDecoder::push(CutSlot& slot) {
  const std::uint64_t period = cell_->slots_per_packet();
  if (!slots_.empty() && (slot.restarted || slot.number <= slots_.back().number ||
                          slot.number / period != slots_.back().number / period)) {
    finish();
  }
  ++counts_.slots;
  if (slots_.emplace_back(std::move(slot)).number % period == period - 1) {
    finish();
  }
}

void PeriodDecoder::finish() {
  if (slots_.empty()) {
    return;
  }
  std::vector<RawSlot> period(cell_->slots_per_packet());
  for (const CutSlot& slot : slots_) {
    period[slot.number % period.size()] = slot.raw();
  }
  const std::uint64_t first = slots_.front().number / period.size() * period.size();
  receiver_.receive(*cell_, *learner_.knowledge(), {first, period, {}}, report_);
  learner_.observe(report_);

  // The report describes only the last slot.
  const auto is_invalid = [&](const CutSlot& slot) {
    return slot.number == report_.slot ? report_.outcome == SlotOutcome::invalid_samples
                                       : !slot.finite();
  };
  counts_.invalid_slots += std::count_if(slots_.begin(), slots_.end(), is_invalid);
  counts_.incomplete_periods += slots_.size() < period.size() ? 1 : 0;
  counts_.crc_failures += report_.crc_failures;
  counts_.packets += std::count_if(report_.devices.begin(), report_.devices.end(),
                                   [](const DeviceReport& device) { return device.decoded; });
  slots_.clear();
  take_(report_);
}

}  // namespace gfrx
