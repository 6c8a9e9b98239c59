#include "detectors/simulation/truth.hpp"

#include <algorithm>

namespace gfrx {

ErrorCounts& ErrorCounts::operator+=(const ErrorCounts& other) {
  active_devices += other.active_devices;
  missed_devices += other.missed_devices;
  false_alarms += other.false_alarms;
  symbols += other.symbols;
  symbol_errors += other.symbol_errors;
  packets += other.packets;
  lost_packets += other.lost_packets;
  wrong_payloads += other.wrong_payloads;
  return *this;
}

ErrorCounts count_errors(const Cell& cell, const SlotTruth& truth, const Report& report) {
  const auto believed = [](const DeviceReport& device) { return device.activity > 0.5F; };
  ErrorCounts counts;
  std::vector<bool> was_sent(report.devices.size());
  for (const SentDevice& sent : truth) {
    const int row = cell.row_of(sent.id).value_or(-1);
    const auto entry = std::ranges::lower_bound(report.devices, row, {}, &DeviceReport::row);
    const auto index = static_cast<std::size_t>(entry - report.devices.begin());
    const bool listed = entry != report.devices.end() && entry->row == row;
    const bool found = listed && believed(*entry);
    if (listed) {
      was_sent[index] = true;
    }

    ++counts.active_devices;
    counts.missed_devices += found ? 0 : 1;
    counts.symbols += sent.symbols.size();
    const auto decided = found ? report.symbols(index) : std::span<const std::uint8_t>();
    for (std::size_t t = 0; t < sent.symbols.size(); ++t) {
      counts.symbol_errors += t < decided.size() && decided[t] == sent.symbols[t] ? 0 : 1;
    }
    if (sent.payload) {
      const bool decoded = listed && entry->decoded;
      const bool right = decoded && std::ranges::equal(report.payload(index), *sent.payload);
      ++counts.packets;
      counts.lost_packets += right ? 0 : 1;
      counts.wrong_payloads += decoded && !right ? 1 : 0;
    }
  }
  for (std::size_t index = 0; index < report.devices.size(); ++index) {
    if (!was_sent[index]) {
      counts.false_alarms += believed(report.devices[index]) ? 1 : 0;
      counts.wrong_payloads += report.devices[index].decoded ? 1 : 0;
    }
  }
  return counts;
}

}  // namespace gfrx
