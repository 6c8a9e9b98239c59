#include "simulator/channels/traffic.hpp"

#include <fmt/core.h>

#include <stdexcept>

#include "detectors/air/transmitter.hpp"
#include "detectors/air/units.hpp"
#include "simulator/channels/fading.hpp"
#include "simulator/channels/front_end.hpp"
#include "simulator/channels/senders.hpp"
#include "simulator/channels/superposition.hpp"

namespace gfrx {

class TrafficSource::Model {
 public:
  Model(const Cell& cell, TrafficModel settings)
      : cell_(cell),
        settings_(std::move(settings)),
        senders_(cell, settings_),
        noise_variance_(settings_.noise_variance.value_or(senders_.total_gain() /
                                                          power_from_db(settings_.snr_db))),
        propagation_(settings_.impairments, cell),
        fading_(settings_.impairments, cell.antennas(), settings_.seed),
        front_end_(settings_.impairments, cell.antennas(), cell.symbols(), senders_.mean_power(),
                   noise_variance_, settings_.seed) {
    if (!(noise_variance() > 0 && std::isfinite(noise_variance()))) {
      throw std::invalid_argument(fmt::format(
          "the noise variance comes to {}; it must be finite and positive", noise_variance()));
    }
  }

  [[nodiscard]] float noise_variance() const {
    const double scale = settings_.impairments.scale;
    return static_cast<float>(noise_variance_ * scale * scale);
  }
  [[nodiscard]] const Senders& senders() const { return senders_; }
  [[nodiscard]] const TrafficModel& settings() const { return settings_; }

  /// Calls `take(arrivals, random)` for each slot of the period.
  template <typename Take>
  void draw_period(std::uint64_t period, Take take) const {
    Random random(settings_.seed, period + 1);
    std::vector<Transmission> transmissions;
    for (const int device : senders_.draw_active(period, random)) {
      const bool near = std::ssize(transmissions) < settings_.impairments.near_devices;
      transmissions.push_back({.device = device,
                               .near = near,
                               .route = propagation_.draw(random),
                               .packet = senders_.draw_packet(device, period, random)});
    }
    for (int part = 0; part < cell_.slots_per_packet(); ++part) {
      take(draw_arrivals(transmissions, period, part, random), random);
    }
  }

  [[nodiscard]] SimulatedSlot receive(Arrivals arrivals, Random& random) const {
    SimulatedSlot out{.slot = arrivals.slot,
                      .samples = Matrix(cell_.antennas(), cell_.symbols()),
                      .truth = std::move(arrivals.truth),
                      .channels = Matrix(arrivals.waveforms.rows, cell_.antennas())};
    const Matrix turned(arrivals.gains.rows, cell_.symbols());
    for (int p = 0; p < turned.rows; ++p) {
      const int k = p / propagation_.paths_per_packet();
      propagation_.turn(turned.row(p), arrivals.waveforms.row(k), arrivals.paths[p]);
      const Complex first_turn = propagation_.first_turn(arrivals.paths[p]);
      for (int m = 0; m < cell_.antennas(); ++m) {
        out.channels.set(k, m, out.channels(k, m) + first_turn * arrivals.gains(p, m));
      }
    }
    superpose(out.samples, arrivals.gains, turned);
    front_end_.apply(out.samples, out.channels, random);
    return out;
  }

 private:
  struct Transmission {
    int device = 0;
    bool near = false;
    PacketPaths route;
    SentPacket packet;
  };

  [[nodiscard]] double gain_of(const Transmission& sent) const {
    const std::vector<Device>& devices = senders_.devices();
    return sent.near ? power_from_db(settings_.impairments.near_db) * senders_.total_gain() /
                           static_cast<double>(devices.size())
                     : *devices[sent.device].gain;
  }

  [[nodiscard]] SentDevice truth_of(const Transmission& sent, int part) const {
    const auto first = sent.packet.symbols.begin() + std::ptrdiff_t{part} * cell_.data_symbols();
    SentDevice truth;
    truth.id = sent.packet.id;
    truth.symbols.assign(first, first + cell_.data_symbols());
    if (cell_.packets() != nullptr && part + 1 == cell_.slots_per_packet()) {
      truth.payload = sent.packet.payload;
    }
    truth.offset_degrees = 360 * sent.route.offset;
    truth.offset_hz = propagation_.slot_s() > 0 ? sent.route.offset / propagation_.slot_s() : 0;
    truth.delay_us = 1e6 * sent.route.mean_delay_s();
    return truth;
  }

  void distort(View waveform, Random& random) const {
    const auto evm = static_cast<float>(settings_.impairments.near_evm);
    for (int t = 0; t < waveform.cols; ++t) {
      waveform.set(0, t, waveform(0, t) + evm * random.gaussian());
    }
  }

  Arrivals draw_arrivals(const std::vector<Transmission>& transmissions, std::uint64_t period,
                         int part, Random& random) const {
    const int count = static_cast<int>(transmissions.size());
    Arrivals out{.slot = period * cell_.slots_per_packet() + part,
                 .truth = {},
                 .waveforms = Matrix(count, cell_.symbols()),
                 .paths = {},
                 .gains = Matrix(count * propagation_.paths_per_packet(), cell_.antennas())};
    for (int k = 0; k < count; ++k) {
      const Transmission& sent = transmissions[k];
      out.truth.push_back(truth_of(sent, part));
      write_waveform(out.waveforms.row(k), cell_, sent.packet.row, out.slot,
                     out.truth.back().symbols);
      if (sent.near) {
        distort(out.waveforms.row(k), random);
      }
      for (const Path& path : sent.route.paths) {
        fading_.draw(out.gains.row(static_cast<int>(out.paths.size())), sent.device,
                     static_cast<float>(path.share * gain_of(sent)), random);
        out.paths.push_back(path);
      }
    }
    return out;
  }

  const Cell& cell_;
  TrafficModel settings_;
  Senders senders_;
  double noise_variance_;
  Propagation propagation_;
  Fading fading_;
  SimulatedRadio front_end_;
};

TrafficSource::TrafficSource(const Cell& cell, TrafficModel model)
    : model_(std::make_unique<Model>(cell, std::move(model))) {}
TrafficSource::TrafficSource(TrafficSource&&) noexcept = default;
TrafficSource::~TrafficSource() = default;

const TrafficModel& TrafficSource::model() const { return model_->settings(); }
float TrafficSource::noise_variance() const { return model_->noise_variance(); }
double TrafficSource::mean_power() const { return model_->senders().mean_power(); }
const std::vector<Device>& TrafficSource::devices() const { return model_->senders().devices(); }

std::vector<SimulatedSlot> TrafficSource::generate(std::uint64_t period) const {
  std::vector<SimulatedSlot> slots;
  model_->draw_period(period, [&](Arrivals arrivals, Random& random) {
    slots.push_back(model_->receive(std::move(arrivals), random));
  });
  return slots;
}

std::vector<Arrivals> TrafficSource::arrivals(std::uint64_t period) const {
  std::vector<Arrivals> slots;
  model_->draw_period(period, [&](Arrivals slot, Random&) { slots.push_back(std::move(slot)); });
  return slots;
}

}  // namespace gfrx
