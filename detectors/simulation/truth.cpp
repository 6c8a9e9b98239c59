#include "detectors/simulation/truth.hpp"

#include <algorithm>

namespace gfrx {
namespace {

std::size_t matching_symbols(std::span<const std::uint8_t> sent,
                             std::span<const std::uint8_t> decided) {
  std::size_t matches = 0;
  for (std::size_t t = 0; t < std::min(sent.size(), decided.size()); ++t) {
    matches += sent[t] == decided[t] ? 1 : 0;
  }
  return matches;
}

}  // namespace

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
    counts.missed_devices += !found;
    counts.symbols += sent.symbols.size();
    counts.symbol_errors += sent.symbols.size();
    if (found) {
      counts.symbol_errors -= matching_symbols(sent.symbols, report.symbols(index));
    }
    if (sent.payload) {
      const bool decoded = listed && entry->decoded;
      const bool right = decoded && std::ranges::equal(report.payload(index), *sent.payload);
      ++counts.packets;
      counts.lost_packets += !right;
      counts.wrong_payloads += decoded && !right;
    }
  }
  for (std::size_t index = 0; index < report.devices.size(); ++index) {
    if (!was_sent[index]) {
      counts.false_alarms += believed(report.devices[index]);
      counts.wrong_payloads += report.devices[index].decoded;
    }
  }
  return counts;
}

}  // namespace gfrx
