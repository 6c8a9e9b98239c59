#include "clients/town/plan.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <stdexcept>
#include <unordered_set>

#include "detectors/air/beacon.hpp"
#include "simulator/town/town_configuration.hpp"
#include "support/config/configuration.hpp"

namespace gfrx::town {

std::vector<const Cell*> Plan::cell_pointers() const {
  std::vector<const Cell*> pointers(cells.size());
  std::ranges::transform(cells, pointers.begin(), [](const auto& cell) { return cell.get(); });
  return pointers;
}

double Plan::periods_a_second() const {
  const BeaconFormat format(*cells.front());
  double periods = 0;
  for (const auto& cell : cells) {
    // The periods fall in the frames in a pattern that repeats after `slots` frames.
    const int slots = cell->slots_per_packet();
    for (int frame = 0; frame < slots; ++frame) {
      const int end = (frame + 1) * format.beacon().frame_slots;
      const int whole = end / slots - (end - format.beacon().uplink_slots() + slots - 1) / slots;
      periods += static_cast<double>(whole) / slots;
    }
  }
  return periods / format.frame_seconds();
}

int Plan::room() const {
  std::unordered_set<std::uint32_t> listed;
  for (const auto& cell : cells) {
    if (cell->device_count() == 0) {
      return most_devices;
    }
    for (const Device& device : cell->config().devices) {
      listed.insert(device.id);
    }
  }
  return std::min(static_cast<int>(listed.size()), most_devices);
}

void Plan::set_duration(double seconds) {
  const double frame_s = BeaconFormat(*cells.front()).frame_seconds();
  duration_s = frame_s * std::ceil(seconds / frame_s);
}

std::vector<std::shared_ptr<const Cell>> read_network(const NetworkChoice& choice) {
  std::vector<std::shared_ptr<const Cell>> cells;
  auto entries = choice.file ? read_carrier_cells(*choice.file, {}, choice.carrier)
                             : parse_configuration(configuration_text(), "town").cells;
  for (CellEntry& entry : entries) {
    CellConfig& cell = entry.config;
    if (!cell.tile || !cell.tile->carrier.beacon) {
      throw std::invalid_argument(
          fmt::format("cell {} is not on a carrier with a [carrier.beacon]; gfrx init --town "
                      "writes a network that has one",
                      cell.id));
    }
    cell.antennas = choice.antennas.value_or(cell.antennas);
    int& reference_dbm = cell.tile->carrier.beacon->power_reference_dbm;
    reference_dbm = choice.power_reference_dbm.value_or(reference_dbm);
    cells.push_back(entry.build());
  }
  const std::int64_t samples = BeaconFormat(*cells.front()).frame_samples();
  if (static_cast<double>(samples) * cells.front()->antennas() > Plan::most_frame_values) {
    throw std::invalid_argument(fmt::format(
        "a frame has {} samples on each of {} antennas, and the town holds at most {:.0f} in all; "
        "use fewer antennas, or lower frame_slots",
        samples, cells.front()->antennas(), Plan::most_frame_values));
  }
  return cells;
}

void check_plan(const Plan& plan) {
  if (plan.devices > plan.room()) {
    throw std::invalid_argument(fmt::format("the cells' tables list {} ids, too few for {} devices",
                                            plan.room(), plan.devices));
  }
  const double most_rate = Plan::most_load * plan.periods_a_second() * (1 + 1e-9);  // Rounding.
  const double frame_s = BeaconFormat(*plan.cells.front()).frame_seconds();
  if ((plan.wake ? plan.devices / frame_s : plan.readings_a_second()) > most_rate) {
    throw std::invalid_argument(
        fmt::format("that is a load of over {}; these cells allow {:.0f} readings a second, or "
                    "{:.0f} devices that wake at once",
                    Plan::most_load, std::floor(most_rate), std::floor(most_rate * frame_s)));
  }
  if (const double readings = plan.readings_a_second() * plan.duration_s;
      readings > Plan::most_readings) {
    throw std::invalid_argument(fmt::format(
        "that makes {:.3g} readings, and a run takes at most {:.0f}; at this rate --duration may "
        "be {:.3g}",
        readings, Plan::most_readings, Plan::most_readings / plan.readings_a_second()));
  }
  if (plan.environment.least_power_dbm > plan.environment.most_power_dbm) {
    throw std::invalid_argument(
        fmt::format("--min-power is {} dBm, which is above --max-power, {} dBm",
                    plan.environment.least_power_dbm, plan.environment.most_power_dbm));
  }
}

std::vector<Address> deal_addresses(const Plan& plan) {
  Random random = generator(plan, Draw::ids);
  std::vector<Address> addresses;
  std::unordered_set<std::uint32_t> taken;
  const int devices = std::min(plan.devices, plan.room());
  for (int row = 0; std::ssize(addresses) < devices; ++row) {
    for (std::size_t index = 0; index < plan.cells.size(); ++index) {
      const Cell& cell = *plan.cells[index];
      if (cell.device_count() > 0 && row >= cell.device_count()) {
        continue;
      }
      const auto id =
          cell.device_count() > 0 ? cell.device(row).id : static_cast<std::uint32_t>(random());
      if (taken.insert(id).second) {
        addresses.push_back({index, id});
      }
    }
  }
  addresses.resize(devices);
  return addresses;
}

}  // namespace gfrx::town
