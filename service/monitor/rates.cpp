#include "service/monitor/rates.hpp"

#include <algorithm>

namespace gfrx::service {
namespace {

constexpr std::size_t history_seconds = 60;
/// Long enough to steady the rate of a few packets a second.
constexpr std::size_t window_seconds = 10;

}  // namespace

RateHistory::Tally RateHistory::tally_of(const CellStatistics& statistics, Time now) {
  return {.time = now,
          .slots_processed = statistics.slots_processed,
          .slots_lost = statistics.slots_lost(),
          .packets = statistics.packets,
          .crc_failures = statistics.crc_failures,
          .device_slots = statistics.device_slots};
}

CellRates RateHistory::between(const Tally& earlier, const Tally& later) {
  const double window_s = seconds(later.time - earlier.time);
  const auto per = [](std::uint64_t count, double whole) {
    return whole > 0 ? static_cast<double>(count) / whole : 0;
  };
  const std::uint64_t slots = later.slots_processed - earlier.slots_processed;
  return {
      .window_s = window_s,
      .slots_processed = per(slots, window_s),
      .slots_lost = per(later.slots_lost - earlier.slots_lost, window_s),
      .packets = per(later.packets - earlier.packets, window_s),
      .crc_failures = per(later.crc_failures - earlier.crc_failures, window_s),
      .active_devices = per(later.device_slots - earlier.device_slots, static_cast<double>(slots))};
}

void RateHistory::add(const CellStatistics& statistics, Time now) {
  tallies_.push_back(tally_of(statistics, now));
  if (tallies_.size() > history_seconds + 1) {
    tallies_.pop_front();
  }
}

CellRates RateHistory::rates(const CellStatistics& statistics, Time now) const {
  const std::size_t back = std::min(window_seconds + 1, tallies_.size());
  return between(tallies_[tallies_.size() - back], tally_of(statistics, now));
}

std::vector<double> RateHistory::packet_rates() const {
  std::vector<double> rates;
  for (std::size_t second = 1; second < tallies_.size(); ++second) {
    rates.push_back(between(tallies_[second - 1], tallies_[second]).packets);
  }
  return rates;
}

}  // namespace gfrx::service
