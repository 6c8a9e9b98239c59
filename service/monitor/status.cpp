#include "service/monitor/status.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "detectors/kernels/instruction_set.hpp"
#include "service/monitor/antenna_health.hpp"
#include "service/monitor/constellation.hpp"
#include "service/monitor/status_lists.hpp"

namespace gfrx::service {
namespace {

Json rates_of(const CellRates& rates) {
  return {{"window_s", rates.window_s},         {"slots_processed", rates.slots_processed},
          {"slots_lost", rates.slots_lost},     {"packets", rates.packets},
          {"crc_failures", rates.crc_failures}, {"active_devices", rates.active_devices}};
}

Json cell_summary(const CellSnapshot& snapshot, Time now) {
  const CellStatistics& counts = snapshot.statistics;
  const auto health = antenna_health(snapshot.antennas);
  return {{"id", snapshot.cell->config().id},
          {"detector", snapshot.cell->config().detector},
          {"open", snapshot.cell->open()},
          {"devices", snapshot.devices_known},
          {"antennas", snapshot.cell->antennas()},
          {"faulty_antennas", std::ssize(health) - std::ranges::count(health, healthy_antenna)},
          {"slots_processed", counts.slots_processed},
          {"slots_lost", counts.slots_lost()},
          {"slots_queued", counts.slots_queued},
          {"packets", counts.packets},
          {"crc_failures", counts.crc_failures},
          {"active_devices", counts.active_devices},
          {"recent", rates_of(snapshot.rates)},
          {"last_slot_age_s", age_of(counts.last_batch, now)},
          {"estimated_ser", counts.estimated_ser.value()},
          {"true_ser", counts.truth.symbols > 0 ? Json(counts.true_ser.value()) : Json()},
          {"latency_counts", counts.end_to_end_time.counts}};
}

/// The busiest ones, in the order in which they are given.
Json device_activities(const std::vector<DeviceEstimate>& devices) {
  std::vector<int> rows(devices.size());
  std::iota(rows.begin(), rows.end(), 0);
  std::ranges::stable_sort(rows, std::greater{}, [&](int row) { return devices[row].activity; });
  rows.resize(std::min(rows.size(), CellDetail::most_devices_shown));
  std::ranges::sort(rows);
  Json list = Json::array();
  for (const int row : rows) {
    const DeviceEstimate& device = devices[row];
    list.push_back({{"id", device.id},
                    {"activity", device.activity},
                    {"packets", device.packets},
                    {"delay_us", or_null(device.delay_us)},
                    {"carrier_offset_hz", or_null(device.offset_hz)}});
  }
  return list;
}

Json tile_limits(const std::optional<Tile>& tile) {
  if (!tile) {
    return {};
  }
  return {{"max_delay_us", 1e6 * tile->max_delay_s()}, {"max_offset_hz", tile->max_offset_hz}};
}

/// The latest slot's points, and as many of the earlier ones' as fill the plot.
void add_constellation(Json& json, const CellDetail& detail, Time now) {
  const auto rounded = [](double value) { return std::round(1000 * value) / 1000; };
  Json latest = Json::array();
  Json earlier = Json::array();
  std::size_t slots = 0;
  for (std::size_t count = 0; slots < detail.slots.size() && count < constellation_points;
       ++slots) {
    Json& points = slots == 0 ? latest : earlier;
    for (const Complex point : constellation(*detail.slots[slots], constellation_points - count)) {
      points.push_back({rounded(point.real()), rounded(point.imag())});
      ++count;
    }
  }
  json["constellation"] = std::move(latest);
  json["earlier_constellation"] = std::move(earlier);
  json["constellation_slots"] = slots;
  json["constellation_age_s"] = slots > 0 ? age_of(detail.slots[slots - 1]->taken, now) : Json();
}

Json cell_detail(const CellSnapshot& cell, const CellDetail& detail, Time now) {
  Json antennas = Json::array();
  const auto health = antenna_health(cell.antennas);
  for (std::size_t index = 0; index < health.size(); ++index) {
    antennas.push_back({{"power", cell.antennas[index].power}, {"health", health[index]}});
  }
  Json json = {{"id", detail.id},
               {"devices", device_activities(detail.devices)},
               {"tile", tile_limits(cell.cell->config().tile)},
               {"antennas", antennas},
               {"packet_rates", detail.packet_rates}};
  add_constellation(json, detail, now);
  return json;
}

}  // namespace

std::string render_status(const Snapshot& snapshot) {
  Json status = {{"version", GFRX_VERSION},
                 {"instruction_set", name_of(active_instruction_set())},
                 {"ready", snapshot.ready},
                 {"workers", snapshot.workers},
                 {"uptime_seconds", snapshot.uptime_seconds},
                 {"latency_bounds", TimeHistogram::bounds},
                 {"radios", list_radios(snapshot)},
                 {"recent_packets", list_recent_packets(snapshot)},
                 {"last_heard", list_last_heard(snapshot)},
                 {"cells", Json::array()}};
  for (const CellSnapshot& cell : snapshot.cells) {
    status["cells"].push_back(cell_summary(cell, snapshot.taken));
    if (cell.cell->config().id == snapshot.detail.id) {
      status["detail"] = cell_detail(cell, snapshot.detail, snapshot.taken);
    }
  }
  return status.dump();
}

}  // namespace gfrx::service
