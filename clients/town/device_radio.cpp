#include "clients/town/device_radio.hpp"

#include <array>
#include <numbers>

#include "radio/ofdm/modulator.hpp"
#include "simulator/town/converter.hpp"

namespace gfrx::town {
namespace {

/// A device wakes at random between so many slots before the beacon.
constexpr double earliest_wake_slots = 3;
constexpr double latest_wake_slots = 1;
/// The RMS to which its gain control holds a strong beacon: 18 dB below full scale.
constexpr double strongest_steps = 4096;
constexpr double dc_over_noise_db = 10;

/// The RMS of a tile's samples, where its symbols have unit power.
double tile_rms(const Tile& tile) {
  return std::sqrt(static_cast<double>(tile.subcarriers) / tile.carrier.fft_size);
}

}  // namespace

Installation draw_installation(const Plan& plan, const BeaconFormat& format, int device) {
  const Environment& environment = plan.environment;
  Random random = generator(plan, Draw::site, device);
  Installation drawn{draw_site(environment, plan.cells.front()->antennas(), random)};
  drawn.crystal_error = 1e-6 * environment.crystal_ppm * random.uniform(-1, 1);
  drawn.calibration_db = environment.calibration_db * draw_normal(random);
  drawn.beacon_dbm = environment.beacon_dbm - drawn.site.loss_db +
                     10 * std::log10(drawn.site.paths.first_antenna().power(format.tile()));
  return drawn;
}

DeviceRadio::DeviceRadio(const Plan& plan, const BeaconFormat& format, const GfrxNetwork& network)
    : plan_(plan), format_(format), network_(network), listener_(network) {}

Listening DeviceRadio::listen(const Installation& device, const Burst& beacon, Random& random) {
  const Environment& environment = plan_.environment;
  const double rate = plan_.carrier().sample_rate;
  const auto slot = static_cast<double>(format_.slot_samples());
  const double lead = slot * random.uniform(latest_wake_slots, earliest_wake_slots);
  const double last = lead + slot * (format_.beacon().downlink_slots() + 1);

  const double thermal_dbm = noise_dbm(rate, environment.device_noise_figure_db);
  const double noise =
      std::min(noise_steps, strongest_steps / amplitude_of(device.beacon_dbm - thermal_dbm));
  const Complex dc = static_cast<float>(noise * amplitude_of(dc_over_noise_db)) * random.phase();
  const double level = amplitude_of(environment.beacon_dbm - device.site.loss_db - thermal_dbm);

  Listening result;
  result.full_scale_cdbm = static_cast<std::int16_t>(
      std::lround(100 * (thermal_dbm + 20 * std::log10(32768 / noise) + device.calibration_db)));
  result.crystal = {beacon.crystal.time_s(static_cast<double>(beacon.first) - lead, rate),
                    device.crystal_error};
  RadioLink link(plan_.carrier(), beacon, device.site.paths.first_antenna(),
                 noise * level / tile_rms(format_.tile()), result.crystal);

  listener_.restart();
  const GfrxBeacon* heard = nullptr;
  std::array<GfrxSample, RadioLink::block_samples> block{};
  std::int64_t first = 0;
  for (; heard == nullptr && static_cast<double>(first) < last; first += std::ssize(block)) {
    const RadioLink::Block& signal = link.receive(first).front();
    for (std::size_t n = 0; n < block.size(); ++n) {
      const Complex value = Complex(signal.real[n], signal.imag[n]) + dc +
                            static_cast<float>(noise) * random.gaussian();
      block[n] = {digitise(value.real()), digitise(value.imag())};
    }
    std::span<const GfrxSample> samples = block;
    heard = listener_.listen(samples);
  }
  heard = heard != nullptr ? heard : listener_.finish();
  if (heard != nullptr) {
    result.beacon = *heard;
  }
  result.seconds = static_cast<double>(first) / rate;
  return result;
}

Sending DeviceRadio::send(const Installation& device, const Listening& listening,
                          const GfrxMeter& meter, const Cell& cell, Random& random,
                          MastAntennas& mast, const Crystal& mast_crystal) {
  const Environment& environment = plan_.environment;
  const Tile& tile = *cell.config().tile;
  const double rate = tile.carrier.sample_rate;
  const std::int64_t first = modulate(meter, cell);
  distort(meter, cell, random);

  // The crystal has drifted evenly since the device woke, so its time shows half of the drift.
  const double drift = environment.drift_hz * random.uniform(-1, 1) / *tile.carrier.frequency;
  const Crystal mean{listening.crystal.origin_s, device.crystal_error + drift / 2};
  const Crystal present{mean.time_s(static_cast<double>(first), rate),
                        device.crystal_error + drift};

  Sending result;
  result.power_dbm = meter.burst.power_cdbm / 100.0;
  result.seconds = static_cast<double>(baseband_.size()) / rate;
  const double fading_db = 10 * std::log10(device.site.paths.power(tile));
  const double band_hz = tile.subcarriers * tile.carrier.spacing_hz();
  result.arrival_dbm = environment.snr_db ? noise_dbm(band_hz, environment.mast_noise_figure_db) +
                                                *environment.snr_db
                                          : result.power_dbm - device.site.loss_db + fading_db;
  const double level = amplitude_of(result.arrival_dbm - fading_db -
                                    noise_dbm(rate, environment.mast_noise_figure_db));
  RadioLink link(tile.carrier, {present, 0, baseband_}, device.site.paths, noise_steps * level,
                 mast_crystal);
  mast.add(link);
  return result;
}

std::int64_t DeviceRadio::modulate(const GfrxMeter& meter, const Cell& cell) {
  std::vector<std::uint16_t> phases(cell.symbols());
  GfrxModulator modulator;
  require_ok(gfrx_start_modulator(&modulator, &network_, meter.uplink, &meter.packet, &meter.burst,
                                  phases.data(), phases.size()));
  const std::int64_t first = modulator.first_sample;
  baseband_.clear();
  std::array<GfrxSample, 256> block{};
  while (const std::size_t count = gfrx_modulate(&modulator, block.data(), block.size())) {
    for (const GfrxSample& sample : std::span(block).first(count)) {
      baseband_.push_back(Complex(sample.i, sample.q) / static_cast<float>(modulator.rms));
    }
  }
  return first;
}

/// Adds noise to each of the tile's symbols, where the device has put them.
void DeviceRadio::distort(const GfrxMeter& meter, const Cell& cell, Random& random) {
  const Tile& tile = *cell.config().tile;
  const auto slot = static_cast<std::size_t>(format_.slot_samples());
  std::vector<Complex> errors(cell.symbols());
  std::vector<Complex> samples(baseband_.size());
  Modulator modulator(tile);
  for (std::size_t first = 0; first < samples.size(); first += slot) {
    std::ranges::generate(errors, [&random] { return random.gaussian(); });
    modulator.add(std::span(samples).subspan(first), errors);
  }
  const double turns = 1e-3 * meter.burst.offset_millihz / tile.carrier.sample_rate;
  const std::complex<double> step = std::polar(1.0, 2 * std::numbers::pi * turns);
  std::complex<double> factor = plan_.environment.evm / tile_rms(tile);
  for (std::size_t n = 0; n < samples.size(); ++n, factor *= step) {
    baseband_[n] += Complex(factor) * samples[n];
  }
}

}  // namespace gfrx::town
