#include "simulator/channels/scenario.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>
#include <random>
#include <stdexcept>

#include "detectors/air/limits.hpp"
#include "detectors/air/units.hpp"
#include "simulator/channels/random.hpp"

namespace gfrx {
namespace {

void check_population(const Population& population) {
  if (population.devices < 1 || population.devices > limits::devices_per_cell) {
    throw std::invalid_argument(
        fmt::format("the number of devices is {}; it must be from 1 to the limit of {}",
                    population.devices, limits::devices_per_cell));
  }
  if (!(population.alpha > 0 && population.beta > 0) ||
      !std::isfinite(population.alpha + population.beta)) {
    throw std::invalid_argument(fmt::format("Beta({}, {}) needs two finite, positive parameters",
                                            population.alpha, population.beta));
  }
  if (const double mean = population.mean_activity.value_or(0); !(mean >= 0 && mean <= 1)) {
    throw std::invalid_argument(
        fmt::format("the mean activity is {}; it must be from 0 to 1", mean));
  }
}

/// What a device loses by stopping at 1 goes to the others.
void scale_to_mean(std::vector<double>& activities, double mean) {
  const double wanted = mean * static_cast<double>(activities.size());
  for (int pass = 0; pass < 100; ++pass) {
    const double factor = wanted / std::accumulate(activities.begin(), activities.end(), 0.0);
    for (double& activity : activities) {
      activity = std::min(activity * factor, 1.0);
    }
    if (factor < 1 + 1e-9) {
      break;
    }
  }
}

}  // namespace

std::vector<Device> draw_devices(const Population& population) {
  check_population(population);
  Random random(population.seed);
  std::gamma_distribution<double> successes(population.alpha);
  std::gamma_distribution<double> failures(population.beta);
  std::vector<double> activities(population.devices);
  for (double& activity : activities) {
    const double share = successes(random) + 1e-30;
    activity = share / (share + failures(random));
  }
  scale_to_mean(activities, population.mean_activity.value_or(
                                population.alpha / (population.alpha + population.beta)));

  std::vector<Device> devices;
  for (const double activity : activities) {
    const double gain = population.gain_range_db
                            ? power_from_db(random.uniform(-*population.gain_range_db, 0))
                            : random.uniform(0.1, 0.3);
    const double shadow = population.shadowing_db * std::numbers::sqrt2 * random.gaussian().real();
    const double distance = population.near_far_db * random.uniform(-0.5, 0.5);
    devices.push_back({.id = static_cast<std::uint32_t>(devices.size()),
                       .gain = static_cast<float>(gain * power_from_db(shadow + distance)),
                       .activity = static_cast<float>(activity)});
  }
  return devices;
}

std::vector<Device> ids_only(std::vector<Device> devices) {
  for (Device& device : devices) {
    device.gain.reset();
    device.activity.reset();
  }
  return devices;
}

CellConfig standard_cell(const Population& population) {
  CellConfig config;
  config.devices = draw_devices(population);
  return config;
}

Tile central_tile(int subcarriers) {
  Tile tile;
  tile.first_subcarrier = -subcarriers / 2;
  tile.subcarriers = subcarriers;
  return tile;
}

CellConfig field_cell(int subcarriers, const Population& population) {
  CellConfig config = standard_cell(population);
  config.tile = central_tile(subcarriers);
  if (subcarriers < 1 || (config.pilot_symbols + config.data_symbols) % subcarriers != 0) {
    config.pilot_symbols = 72;
    config.data_symbols = 96;
  }
  return config;
}

Impairments field_impairments() {
  Impairments field;
  field.max_delay_us = 3;
  field.delay_spread_ns = 300;
  field.max_offset_hz = 90;
  field.doppler_hz = 5;
  return field;
}

CellConfig open_cell() {
  CellConfig config;
  config.pilots = PilotMode::open;
  config.pilot_symbols = 64;
  config.data_symbols = 104;
  config.code = "nr-ldpc";
  config.payload_bytes = 9;
  return config;
}

CellConfig weak_devices_cell(int antennas, std::uint64_t population_seed) {
  Population population;
  population.devices = 1000;
  population.gain_range_db = 15;
  population.seed = population_seed;
  CellConfig config = standard_cell(population);
  config.antennas = antennas;
  config.pilot_symbols = 64;
  for (Device& device : config.devices) {
    device.activity = 0.05F;
  }
  return config;
}

TrafficModel weak_devices_traffic() {
  TrafficModel traffic;
  traffic.noise_variance = 1;
  traffic.active_devices = 50;
  return traffic;
}

}  // namespace gfrx
