#include "detectors/simulation/traffic.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>
#include <stdexcept>

#include "detectors/air/transmitter.hpp"
#include "detectors/air/units.hpp"
#include "detectors/kernels/linear_algebra.hpp"
#include "detectors/simulation/fading.hpp"
#include "detectors/simulation/front_end.hpp"
#include "detectors/simulation/scenario.hpp"

namespace gfrx {
namespace {

std::vector<Device> completed_devices(const Cell& cell, std::uint64_t seed) {
  // The standard scenario has 128 / 3 devices on 60 pilots.
  const double carried = std::min(cell.antennas(), cell.pilot_symbols()) * (128.0 / 3 / 60);
  Population population;
  population.devices = cell.device_count();
  population.mean_activity = std::min(1.0 / 3, carried / cell.device_count());
  population.seed = seed;
  std::vector<Device> devices = draw_devices(population);
  for (int row = 0; row < cell.device_count(); ++row) {
    const Device& given = cell.device(row);
    devices[row] = {.id = given.id,
                    .gain = given.gain ? given.gain : devices[row].gain,
                    .activity = given.activity ? given.activity : devices[row].activity};
  }
  return devices;
}

double total_gain(const std::vector<Device>& devices) {
  return std::accumulate(devices.begin(), devices.end(), 0.0,
                         [](double sum, const Device& device) { return sum + *device.gain; });
}

double mean_signal_power(const std::vector<Device>& devices, std::optional<int> active) {
  if (active) {
    return total_gain(devices) * *active / static_cast<double>(devices.size());
  }
  return std::accumulate(devices.begin(), devices.end(), 0.0, [](double sum, const Device& device) {
    return sum + *device.gain * *device.activity;
  });
}

}  // namespace

class TrafficSource::Model {
 public:
  Model(const Cell& cell, TrafficModel settings)
      : cell_(cell),
        settings_(std::move(settings)),
        devices_(completed_devices(cell, settings_.seed)),
        noise_variance_(settings_.noise_variance.value_or(total_gain(devices_) /
                                                          power_from_db(settings_.snr_db))),
        fading_(settings_.impairments, cell.antennas(), settings_.seed),
        front_end_(settings_.impairments, cell.antennas(),
                   mean_signal_power(devices_, settings_.active_devices), noise_variance_,
                   settings_.seed) {
    if (const int active = settings_.active_devices.value_or(0);
        active < 0 || active > cell.device_count()) {
      throw std::invalid_argument(
          fmt::format("{} devices cannot be active in a cell of {}", active, cell.device_count()));
    }
    if (!(noise_variance() > 0 && std::isfinite(noise_variance()))) {
      throw std::invalid_argument(fmt::format(
          "the noise variance comes to {}; it must be finite and positive", noise_variance()));
    }
  }

  [[nodiscard]] float noise_variance() const {
    const double scale = settings_.impairments.scale;
    return static_cast<float>(noise_variance_ * scale * scale);
  }
  [[nodiscard]] const std::vector<Device>& devices() const { return devices_; }

  [[nodiscard]] std::vector<SimulatedSlot> generate(std::uint64_t period) const {
    Random random(settings_.seed, period + 1);
    std::vector<Transmission> transmissions;
    for (const int row : draw_active(random)) {
      transmissions.push_back(draw_transmission(row, period, random));
    }
    std::vector<SimulatedSlot> slots;
    slots.reserve(cell_.slots_per_packet());
    for (int part = 0; part < cell_.slots_per_packet(); ++part) {
      slots.push_back(superpose(transmissions, period, part, random));
    }
    return slots;
  }

 private:
  struct Transmission {
    int row = 0;
    float offset = 0;  ///< Radians per symbol.
    std::vector<std::uint8_t> payload;
    std::vector<std::uint8_t> symbols;
  };

  std::vector<int> draw_active(Random& random) const {
    std::vector<int> rows;
    for (int row = 0; row < cell_.device_count(); ++row) {
      double probability = *devices_[row].activity;
      if (settings_.active_devices) {
        probability = static_cast<double>(*settings_.active_devices - std::ssize(rows)) /
                      (cell_.device_count() - row);
      }
      if (random.uniform() < probability) {
        rows.push_back(row);
      }
    }
    return rows;
  }

  Transmission draw_transmission(int row, std::uint64_t period, Random& random) const {
    Transmission sent;
    sent.row = row;
    sent.offset =
        static_cast<float>(settings_.impairments.max_offset_degrees * random.uniform(-1, 1)) *
        degree_per_slot(cell_.symbols());
    if (cell_.packets() == nullptr) {
      sent.symbols.resize(cell_.data_symbols());
      std::ranges::generate(sent.symbols, [&] { return random() & 3; });
    } else {
      sent.payload.resize(cell_.payload_bytes());
      std::ranges::generate(sent.payload, [&] { return random() & 0xFF; });
      if (settings_.write_payload) {
        settings_.write_payload(sent.payload, devices_[row].id, period);
      }
      sent.symbols = packet_symbols(cell_, row, sent.payload);
    }
    return sent;
  }

  SimulatedSlot superpose(const std::vector<Transmission>& transmissions, std::uint64_t period,
                          int part, Random& random) const {
    const int count = static_cast<int>(transmissions.size());
    SimulatedSlot out{.slot = period * cell_.slots_per_packet() + part,
                      .samples = Matrix(cell_.antennas(), cell_.symbols()),
                      .truth = {},
                      .channels = Matrix(count, cell_.antennas())};
    const Matrix waveforms(count, cell_.symbols());
    for (int k = 0; k < count; ++k) {
      const Transmission& sent = transmissions[k];
      const auto first = sent.symbols.begin() + std::ptrdiff_t{part} * cell_.data_symbols();
      SentDevice& truth = out.truth.emplace_back();
      truth.id = devices_[sent.row].id;
      truth.symbols.assign(first, first + cell_.data_symbols());
      if (cell_.packets() != nullptr && part + 1 == cell_.slots_per_packet()) {
        truth.payload = sent.payload;
      }
      write_waveform(waveforms.row(k), cell_, sent.row, out.slot, truth.symbols);
      if (sent.offset != 0) {
        rotate_rows(waveforms.row(k), {&sent.offset, 1}, 0, waveforms.row(k));
      }
      fading_.draw(out.channels.row(k), sent.row, *devices_[sent.row].gain, random);
    }
    multiply(out.samples, transposed(out.channels), waveforms);
    front_end_.apply(out.samples, out.channels, random);
    return out;
  }

  const Cell& cell_;
  TrafficModel settings_;
  std::vector<Device> devices_;
  double noise_variance_;
  Fading fading_;
  FrontEnd front_end_;
};

TrafficSource::TrafficSource(const Cell& cell, TrafficModel model)
    : model_(std::make_unique<Model>(cell, std::move(model))) {}
TrafficSource::TrafficSource(TrafficSource&&) noexcept = default;
TrafficSource::~TrafficSource() = default;

float TrafficSource::noise_variance() const { return model_->noise_variance(); }
const std::vector<Device>& TrafficSource::devices() const { return model_->devices(); }
std::vector<SimulatedSlot> TrafficSource::generate(std::uint64_t period) const {
  return model_->generate(period);
}

}  // namespace gfrx
