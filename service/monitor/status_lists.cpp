#include "service/monitor/status_lists.hpp"

#include <algorithm>
#include <cmath>
#include <map>

namespace gfrx::service {
namespace {

/// The cells that one radio serves, and the latest that has come from it.
struct RadioGroup {
  const Carrier* carrier = nullptr;
  std::vector<std::uint32_t> cells;
  std::optional<Time> last_batch;
  const RadioNews* news = nullptr;

  void add(const CellSnapshot& cell) {
    cells.push_back(cell.cell->config().id);
    last_batch = std::max(last_batch, cell.statistics.last_batch);
    if (cell.radio && (news == nullptr || news->arrival < cell.radio->arrival)) {
      news = &*cell.radio;
    }
  }
};

const char* radio_state_name(v1::RadioState state) {
  switch (state) {
    case v1::RADIO_STATE_ABSENT:
      return "absent";
    case v1::RADIO_STATE_STALLED:
      return "stalled";
    case v1::RADIO_STATE_SEARCHING:
      return "searching";
    case v1::RADIO_STATE_LOCKED:
      return "locked";
    case v1::RADIO_STATE_HOLDING:
      return "holding";
    default:
      return "unknown";
  }
}

Json report_of(const RadioNews& news, Time now) {
  const v1::RadioReport& report = news.report;
  const auto given = [](bool has, auto value) { return has ? Json(value) : Json(); };
  return {{"age_s", age_of(news.arrival, now)},
          {"state", radio_state_name(report.state())},
          {"frequency_offset_hz",
           given(report.has_frequency_offset_hz(), report.frequency_offset_hz())},
          {"clock_error_ppm", given(report.has_clock_error_ppm(), report.clock_error_ppm())},
          {"silence_s", given(report.has_silence_s(), report.silence_s())},
          {"beacon_frame", given(report.has_beacon_frame(), report.beacon_frame())},
          {"beacon_snr_db", given(report.has_beacon_snr_db(), report.beacon_snr_db())},
          {"beacons", report.beacons()},
          {"missed_beacons", report.missed_beacons()},
          {"gaps", report.gaps()},
          {"lost_slots", report.lost_slots()},
          {"samples", report.samples()},
          {"blanked_samples", report.blanked_samples()}};
}

Json radio_entry(const RadioGroup& group, Time now) {
  const Carrier* carrier = group.carrier;
  return {{"carrier", carrier != nullptr ? Json(carrier->id) : Json()},
          {"frequency_hz", carrier != nullptr ? or_null(carrier->frequency) : Json()},
          {"beacon", carrier != nullptr && carrier->beacon},
          {"cells", group.cells},
          {"last_slot_age_s", age_of(group.last_batch, now)},
          {"report", group.news != nullptr ? report_of(*group.news, now) : Json()}};
}

/// A device that follows a beacon is late by the round trip, so its range is c delay / 2. Its own
/// timing error can make it seem early.
std::optional<double> range_m(const Cell& cell, const HeardPacket& packet) {
  constexpr double light_m_per_us = 299.792458;
  if (cell.beacon() == nullptr || !packet.delay_us) {
    return std::nullopt;
  }
  return std::round(std::max(0.0, light_m_per_us * *packet.delay_us / 2));
}

using PacketList = std::vector<HeardPacket> (RecentPackets::*)() const;

/// Merges one list of each cell.
Json merged_list(const Snapshot& snapshot, PacketList list) {
  std::vector<std::pair<const Cell*, HeardPacket>> all;
  for (const auto& [cell, recent] : snapshot.packets) {
    for (const HeardPacket& packet : (recent.*list)()) {
      all.emplace_back(cell.get(), packet);
    }
  }
  std::ranges::stable_sort(all, std::greater{},
                           [](const auto& entry) { return entry.second.time; });
  all.resize(std::min(all.size(), RecentPackets::listed));

  const auto unix_now = std::chrono::system_clock::now().time_since_epoch();
  const Time now = Clock::now();
  Json entries = Json::array();
  for (const auto& [cell, packet] : all) {
    entries.push_back({{"time", seconds(unix_now - (now - packet.time))},
                       {"age_s", age_of(packet.time, snapshot.taken)},
                       {"cell", cell->config().id},
                       {"device", packet.device_id},
                       {"slot", packet.slot},
                       {"packets", packet.sequence + 1},
                       {"bytes", cell->payload_bytes()},
                       {"snr_db", packet.snr_db},
                       {"delay_us", or_null(packet.delay_us)},
                       {"range_m", or_null(range_m(*cell, packet))}});
  }
  return entries;
}

}  // namespace

Json age_of(std::optional<Time> time, Time now) {
  return time ? Json(seconds(now - *time)) : Json();
}

Json list_radios(const Snapshot& snapshot) {
  std::map<std::uint32_t, RadioGroup> by_carrier;
  std::vector<RadioGroup> others;
  for (const CellSnapshot& cell : snapshot.cells) {
    if (const std::optional<Tile>& tile = cell.cell->config().tile) {
      RadioGroup& group = by_carrier[tile->carrier.id];
      group.carrier = &tile->carrier;
      group.add(cell);
    } else if (cell.radio) {
      others.emplace_back().add(cell);
    }
  }
  Json radios = Json::array();
  for (const auto& [id, group] : by_carrier) {
    radios.push_back(radio_entry(group, snapshot.taken));
  }
  for (const RadioGroup& group : others) {
    radios.push_back(radio_entry(group, snapshot.taken));
  }
  return radios;
}

Json list_recent_packets(const Snapshot& snapshot) {
  return merged_list(snapshot, &RecentPackets::packets);
}

Json list_last_heard(const Snapshot& snapshot) {
  return merged_list(snapshot, &RecentPackets::last_of_each_device);
}

}  // namespace gfrx::service
