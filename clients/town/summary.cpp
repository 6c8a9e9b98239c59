#include "clients/town/summary.hpp"

#include <algorithm>
#include <numeric>

#include "clients/town/fleet.hpp"

namespace gfrx::town {
namespace {

using cli::Json;
using cli::rounded;

constexpr int summary_version = 1;

/// Null if there is nothing to divide by.
Json share(double part, double whole) {
  return whole > 0 ? Json(rounded(part / whole, 5)) : Json();
}

/// Of `value` over the records that `counts`; null if none does.
template <typename Record, typename Counts, typename Value>
Json spread(const std::vector<Record>& records, Counts counts, Value value) {
  std::vector<double> values;
  for (const Record& record : records) {
    if (std::invoke(counts, record)) {
      values.push_back(std::invoke(value, record));
    }
  }
  if (values.empty()) {
    return {};
  }
  std::ranges::sort(values);
  const auto at = [&values](double part) {
    return rounded(values[std::lround(part * static_cast<double>(values.size() - 1))], 3);
  };
  const double mean =
      std::reduce(values.begin(), values.end()) / static_cast<double>(values.size());
  return {{"mean", rounded(mean, 3)}, {"min", at(0)},    {"p1", at(0.01)},
          {"median", at(0.5)},        {"p99", at(0.99)}, {"max", at(1)}};
}

constexpr auto every = [](const auto& /*record*/) { return true; };

Json scenario_of(const Plan& plan, const Ledger& ledger, const BeaconFormat& format) {
  return {{"seed", plan.seed},
          {"radius_m", plan.environment.radius_m},
          {"antennas", plan.cells.front()->antennas()},
          {"cells", plan.cells.size()},
          {"sealed", std::ranges::all_of(plan.cells, [](auto& cell) { return is_sealed(*cell); })},
          {"frame_s", rounded(format.frame_seconds(), 6)},
          {"devices", plan.devices},
          {"wake", plan.wake},
          {"readings_a_second", rounded(plan.readings_a_second(), 3)},
          {"duration_s", rounded(ledger.taking_s, 3)}};
}

Json coverage_of(const Ledger& ledger) {
  const auto listened = std::ranges::count_if(
      ledger.devices, [](const DeviceRecord& device) { return device.covered.has_value(); });
  const auto covered =
      std::ranges::count(ledger.devices, std::optional(true), &DeviceRecord::covered);
  return {{"listened", listened}, {"covered", covered}, {"share", share(covered, listened)}};
}

Json readings_of(const Ledger& ledger) {
  const auto& readings = ledger.readings;
  const auto is_delivered = [](const ReadingRecord& reading) { return reading.deliveries > 0; };
  const auto was_sent = [](const ReadingRecord& reading) { return reading.tries > 0; };
  const auto delivered = std::ranges::count_if(readings, is_delivered);
  std::int64_t deliveries = 0;
  for (const ReadingRecord& reading : readings) {
    deliveries += reading.deliveries;
  }
  return {{"taken", readings.size()},
          {"delivered", delivered},
          {"share", share(delivered, std::ssize(readings))},
          {"unfinished", std::ranges::count(readings, false, &ReadingRecord::finished)},
          {"duplicates", deliveries - delivered},
          {"wrong_payloads", ledger.wrong_payloads},
          {"delay_s", spread(readings, is_delivered,
                             [](const ReadingRecord& r) { return r.delivered_s - r.taken_s; })},
          {"tries", spread(readings, was_sent, &ReadingRecord::tries)},
          {"sending_ms",
           spread(readings, was_sent, [](const ReadingRecord& r) { return 1e3 * r.sending_s; })},
          {"listening_ms",
           spread(readings, was_sent, [](const ReadingRecord& r) { return 1e3 * r.listening_s; })}};
}

Json packets_of(const Plan& plan, const Ledger& ledger) {
  const auto lost = std::ranges::count(ledger.packets, false, &PacketRecord::decoded);
  const auto sent = std::ssize(ledger.packets);
  return {{"sent", sent},
          {"lost", lost},
          {"loss", share(lost, sent)},
          {"load", share(sent, ledger.taking_s * plan.periods_a_second())}};
}

Json receipts_of(const Ledger& ledger, const BeaconFormat& format) {
  const auto& readings = ledger.readings;
  const auto has_one = [](const ReadingRecord& reading) { return reading.receipt_s.has_value(); };
  return {{"wanted", std::ranges::count(readings, true, &ReadingRecord::wants_receipt)},
          {"read", std::ranges::count_if(readings, has_one)},
          {"delay_s", spread(readings, has_one,
                             [](const ReadingRecord& r) { return *r.receipt_s - r.taken_s; })},
          {"room_a_frame", format.receipts_a_frame()},
          {"sent", ledger.receipts.sent},
          {"no_room", ledger.receipts.no_room},
          {"late", ledger.receipts.late}};
}

/// The noise and the packets are on one antenna, over the first cell.
Json budget_of(const Plan& plan, const Ledger& ledger, const BeaconFormat& format) {
  const Environment& environment = plan.environment;
  const double spacing_hz = plan.carrier().spacing_hz();
  const double beacon_hz = spacing_hz * format.beacon().subcarriers;
  const double cell_hz = spacing_hz * plan.cells.front()->config().tile->subcarriers;
  const double edge_db = median_loss_db(environment, environment.radius_m);
  const auto listened = [](const DeviceRecord& device) { return device.covered.has_value(); };
  const auto covered = [](const DeviceRecord& device) { return device.covered.value_or(false); };
  return {
      {"edge_loss_db", rounded(edge_db, 1)},
      {"downlink",
       {{"sent_dbm", environment.beacon_dbm},
        {"edge_dbm", rounded(environment.beacon_dbm - edge_db, 1)},
        {"noise_dbm", rounded(noise_dbm(beacon_hz, environment.device_noise_figure_db), 1)},
        {"arrived_dbm", spread(ledger.devices, listened, &DeviceRecord::beacon_dbm)},
        {"heard_dbm", spread(ledger.devices, covered, &DeviceRecord::beacon_dbm)}}},
      {"uplink",
       {{"sent_dbm", environment.most_power_dbm},
        {"edge_dbm", rounded(environment.most_power_dbm - edge_db, 1)},
        {"noise_dbm", rounded(noise_dbm(cell_hz, environment.mast_noise_figure_db), 1)},
        {"arrived_dbm", spread(ledger.packets, every, &PacketRecord::arrival_dbm)},
        {"heard_dbm", spread(ledger.packets, &PacketRecord::decoded, &PacketRecord::arrival_dbm)},
        {"power_dbm", spread(ledger.packets, every, &PacketRecord::power_dbm)}}}};
}

}  // namespace

Json summarise(const Plan& plan, const Ledger& ledger) {
  const BeaconFormat format(*plan.cells.front());
  return {{"version", summary_version},
          {"caveat", caveat},
          {"scenario", scenario_of(plan, ledger, format)},
          {"simulated_s", rounded(ledger.seconds, 3)},
          {"coverage", coverage_of(ledger)},
          {"readings", readings_of(ledger)},
          {"packets", packets_of(plan, ledger)},
          {"receipts", receipts_of(ledger, format)},
          {"beacon",
           {{"frames", ledger.frames},
            {"share_of_time", share(ledger.beacon_s, ledger.seconds)},
            {"most_share_of_time",
             share(format.beacon().downlink_slots() - 1, format.beacon().frame_slots)},
            {"heard_by_mast", ledger.heard_beacons}}},
          {"link_budget", budget_of(plan, ledger, format)}};
}

std::vector<DeviceOutcome> device_outcomes(const Ledger& ledger) {
  std::vector<DeviceOutcome> devices;
  devices.reserve(ledger.devices.size());
  for (const DeviceRecord& record : ledger.devices) {
    devices.push_back({record});
  }
  for (const ReadingRecord& reading : ledger.readings) {
    DeviceOutcome& device = devices[reading.device];
    ++device.readings;
    device.delivered += reading.deliveries > 0 ? 1 : 0;
    device.receipts_wanted += reading.wants_receipt ? 1 : 0;
    device.receipts += reading.receipt_s ? 1 : 0;
  }
  for (const PacketRecord& packet : ledger.packets) {
    DeviceOutcome& device = devices[ledger.readings[packet.reading].device];
    ++device.packets;
    device.lost_packets += packet.decoded ? 0 : 1;
    device.arrival_dbm = packet.arrival_dbm;
  }
  std::erase_if(devices, [](const DeviceOutcome& device) { return !device.record.covered; });
  return devices;
}

std::string device_csv(const std::vector<DeviceOutcome>& devices) {
  std::string text =
      "id,distance_m,bearing_degrees,beacon_dbm,covered,readings,delivered,receipts,packets,"
      "lost_packets,arrival_dbm\n";
  for (const DeviceOutcome& device : devices) {
    const DeviceRecord& record = device.record;
    text += fmt::format("{},{:.0f},{:.1f},{:.1f},{:d},{},{},{},{},{},{}\n", record.id,
                        record.distance_m, record.bearing_degrees, record.beacon_dbm,
                        *record.covered, device.readings, device.delivered, device.receipts,
                        device.packets, device.lost_packets,
                        device.packets > 0 ? fmt::format("{:.1f}", device.arrival_dbm) : "");
  }
  return text;
}

}  // namespace gfrx::town
