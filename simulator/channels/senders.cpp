#include "simulator/channels/senders.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>
#include <stdexcept>

#include "detectors/air/limits.hpp"
#include "detectors/air/transmitter.hpp"
#include "simulator/channels/scenario.hpp"

namespace gfrx {
namespace {

/// `given`, with what it leaves open drawn as in the standard scenario.
std::vector<Device> completed_devices(std::vector<Device> given, const Cell& cell,
                                      std::uint64_t seed) {
  // The standard scenario has 128 / 3 devices on 60 pilots.
  const double carried = std::min(cell.antennas(), cell.pilot_symbols()) * (128.0 / 3 / 60);
  Population population;
  population.devices = static_cast<int>(given.size());
  population.mean_activity = std::min(1.0 / 3, carried / population.devices);
  population.seed = seed;
  const std::vector<Device> drawn = draw_devices(population);
  for (std::size_t i = 0; i < given.size(); ++i) {
    given[i].gain = given[i].gain ? given[i].gain : drawn[i].gain;
    given[i].activity = given[i].activity ? given[i].activity : drawn[i].activity;
  }
  return given;
}

std::vector<Device> given_devices(const Cell& cell, const TrafficModel& model) {
  if (cell.device_count() > 0) {
    return cell.config().devices;
  }
  std::vector<Device> strangers = model.strangers;
  strangers.resize(strangers.empty() ? Population{}.devices : strangers.size());
  Random random(~model.seed, UINT64_MAX - 1);
  for (Device& stranger : strangers) {
    stranger.id = static_cast<std::uint32_t>(random());
  }
  return strangers;
}

}  // namespace

Senders::Senders(const Cell& cell, const TrafficModel& model)
    : cell_(&cell),
      model_(&model),
      fresh_ids_(cell.device_count() == 0 && !model.keep_ids),
      devices_(completed_devices(given_devices(cell, model), cell, model.seed)) {
  for (const Device& device : devices_) {
    total_gain_ += *device.gain;
  }
  const int count = static_cast<int>(devices_.size());
  const int most = fresh_ids_ ? limits::devices_per_cell : count;
  if (const int active = model.active_devices.value_or(0); active < 0 || active > most) {
    throw std::invalid_argument(
        fmt::format("{} devices cannot be active in a cell of {}", active, most));
  }
  if (const int near = model.impairments.near_devices;
      near < 0 || near > model.active_devices.value_or(count)) {
    throw std::invalid_argument(fmt::format("{} near devices are more than can be active", near));
  }
}

double Senders::mean_power() const {
  if (model_->active_devices) {
    return total_gain_ * *model_->active_devices / static_cast<double>(devices_.size());
  }
  return std::accumulate(
      devices_.begin(), devices_.end(), 0.0,
      [](double sum, const Device& device) { return sum + *device.gain * *device.activity; });
}

std::vector<int> Senders::draw_active(std::uint64_t period, Random& random) const {
  const int count = static_cast<int>(devices_.size());
  const std::optional<int> wanted =
      model_->active_in ? model_->active_in(period) : model_->active_devices;
  std::vector<int> active;
  if (wanted && fresh_ids_) {
    active.resize(*wanted);
    std::ranges::generate(active, [&] { return random.below(count); });
    return active;
  }
  for (int device = 0; device < count; ++device) {
    const double probability =
        wanted ? static_cast<double>(*wanted - std::ssize(active)) / (count - device)
               : *devices_[device].activity;
    if (random.uniform() < probability || device < model_->impairments.near_devices) {
      active.push_back(device);
    }
  }
  return active;
}

SentPacket Senders::draw_packet(int device, std::uint64_t period, Random& random) const {
  SentPacket sent;
  sent.id = fresh_ids_ ? static_cast<std::uint32_t>(random()) : devices_[device].id;
  if (cell_->packets() == nullptr) {
    sent.row = device;
    sent.symbols.resize(cell_->data_symbols());
    std::ranges::generate(sent.symbols, [&] { return random() & 3; });
    return sent;
  }
  sent.payload.resize(cell_->payload_bytes());
  std::ranges::generate(sent.payload, [&] { return random() & 0xFF; });
  if (model_->write_payload) {
    model_->write_payload(sent.payload, sent.id, period);
  }
  EncodedPacket encoded = encode_packet(*cell_, sent.id, sent.payload);
  sent.row = encoded.row;
  sent.symbols = std::move(encoded.symbols);
  return sent;
}

}  // namespace gfrx
