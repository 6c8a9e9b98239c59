#include "radio/decoding/period_decoder.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "detectors/air/beacon.hpp"

namespace gfrx {
namespace {

/// The periods under way at once: enough for 32 cores with some hard slots among them, within a
/// bound on their samples.
constexpr std::size_t most_periods = 64;
constexpr std::size_t most_period_bytes = std::size_t{128} << 20;

}  // namespace

PeriodDecoder::PeriodDecoder(const Cell& cell, const std::function<void(const Report&)>& take)
    : PeriodDecoder(std::array{&cell}, 0,
                    [take](const Cell& /*cell*/, const Report& report) { take(report); }) {}

PeriodDecoder::PeriodDecoder(std::span<const Cell* const> cells, int threads,
                             std::function<void(const Cell&, const Report&)> take)
    : take_(std::move(take)),
      longest_lag_(threads > 0 ? most_periods : 0),
      pool_(threads, [this](const DecodeTask& task) { deliver(task); }) {
  lanes_.reserve(cells.size());
  for (const Cell* cell : cells) {
    lanes_.push_back({cell, Learner(*cell), {}});
    const std::size_t bytes = cell->slots_per_packet() *
                              slot_bytes(SampleFormat::cf32, cell->antennas(), cell->symbols());
    longest_lag_ = std::min(longest_lag_, most_period_bytes / bytes);
  }
}

PeriodDecoder::Lane& PeriodDecoder::lane_of(const CutSlot& slot) {
  return lanes_[lanes_.size() > 1 ? slot.cell : 0];
}

void PeriodDecoder::push(CutSlot& slot) {
  Lane& lane = lane_of(slot);
  const std::uint64_t period = lane.cell->slots_per_packet();
  if (!lane.slots.empty() && (slot.restarted || slot.number <= lane.slots.back().number ||
                              slot.number / period != lane.slots.back().number / period)) {
    submit(lane);
  }
  if (lane.slots.emplace_back(std::move(slot)).number % period == period - 1) {
    submit(lane);
  }
}

void PeriodDecoder::finish() {
  for (Lane& lane : lanes_) {
    if (!lane.slots.empty()) {
      submit(lane);
    }
  }
  retire(0);
}

void PeriodDecoder::submit(Lane& lane) {
  pool_.submit({lane.cell, lane.learner.knowledge(), std::exchange(lane.slots, {}),
                std::exchange(spare_report_, {})});
  // The first periods teach the most, so the lag grows from nothing.
  retire(std::min<std::uint64_t>(longest_lag_, ++submitted_ / 3));
}

void PeriodDecoder::retire(std::size_t left) {
  while (pool_.size() > left) {
    DecodeTask task = pool_.take_oldest();
    lane_of(task.slots.front()).learner.observe(task.report);
    spare_report_ = std::move(task.report);
  }
}

void PeriodDecoder::deliver(const DecodeTask& task) {
  const Report& report = task.report;
  // The report describes only the last slot.
  const auto is_invalid = [&report](const CutSlot& slot) {
    return slot.number == report.slot ? report.outcome == SlotOutcome::invalid_samples
                                      : !slot.finite();
  };
  counts_.slots += task.slots.size();
  counts_.invalid_slots += std::ranges::count_if(task.slots, is_invalid);
  const bool incomplete = std::ssize(task.slots) < task.cell->slots_per_packet() &&
                          !period_meets_downlink(*task.cell, task.slots.front().number);
  counts_.incomplete_periods += incomplete ? 1 : 0;
  counts_.crc_failures += report.crc_failures;
  counts_.unlisted_packets += report.unlisted_packets;
  counts_.faint_signals += report.faint_signals;
  const auto packets = std::ranges::count_if(report.devices, &DeviceReport::decoded);
  counts_.packets += packets;
  if (report.crc_failures > packets) {
    ++counts_.lossy_periods;
  } else if (packets > 0) {
    ++counts_.good_periods;
  }
  take_(*task.cell, report);
}

}  // namespace gfrx
