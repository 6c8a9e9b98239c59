#include "service/monitor/busy_slots.hpp"

#include <algorithm>

namespace gfrx::service {
namespace {

constexpr std::chrono::milliseconds sample_interval{500};
// Short slots are enough at this number, and large ones at this size, however few their points.
constexpr std::size_t most_samples = 16;
constexpr std::size_t most_sample_bytes = 2 << 20;

}  // namespace

void BusySlots::offer(const SlotJob& job, const Report& report) {
  if (!job.index || std::ranges::none_of(report.devices, is_plotted)) {
    return;
  }
  const Time now = Clock::now();
  if (now < next_sample_) {
    return;
  }
  const RawSlot slot = job.batch->slot(*job.index);
  samples_.push_front(std::make_shared<SlotSample>(SlotSample{
      job.model->cell, {slot.bytes.begin(), slot.bytes.end()}, slot.encoding, report, now}));
  if (const std::optional<std::size_t> count = enough()) {
    samples_.resize(*count);
    next_sample_ = now + sample_interval;
  }
}

std::optional<std::size_t> BusySlots::enough() const {
  std::size_t count = 0;
  std::size_t points = 0;
  std::size_t bytes = 0;
  for (const auto& sample : samples_) {
    ++count;
    points +=
        std::ranges::count_if(sample->report.devices, is_plotted) * sample->cell->data_symbols();
    bytes += sample->bytes.size();
    if (count == most_samples || points >= constellation_points || bytes >= most_sample_bytes) {
      return count;
    }
  }
  return std::nullopt;
}

}  // namespace gfrx::service
