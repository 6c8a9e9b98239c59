// A mast's samples of its own beacon and of devices that follow it, and what a front end and a
// receiver make of them.
#pragma once

#include <deque>
#include <map>
#include <numbers>
#include <random>

#include "detectors/air/transmitter.hpp"
#include "detectors/air/units.hpp"
#include "radio/conditioning/resampler.hpp"
#include "radio/decoding/period_decoder.hpp"
#include "radio/ofdm/beacon_modulator.hpp"
#include "radio/ofdm/modulator.hpp"
#include "radio/stream/front_end.hpp"

namespace gfrx {

struct BeaconScene {
  struct Frame {
    std::uint32_t number = 0;
    bool heard = true;                ///< By the mast. The devices hear every one.
    std::optional<int> slots = {};    ///< If it is cut short.
    std::int64_t samples_before = 0;  ///< Of silence.
    double gain_db = 0;
  };

  Carrier carrier = {1, 240e3, 64, {8}, 869.525e6, Beacon{.frame_slots = 16, .receipt_slots = 2}};
  int antennas = 2;
  int ofdm_symbols = 36;
  int subcarriers = 12;
  std::vector<Frame> frames = {{1000}, {1001}, {1002}, {1003}};
  double beacon_db = 40;  ///< Over the noise, on its tile.
  double snr_db = 15;     ///< Of the one packet in each uplink slot.
  double delay_us = 5;
  int silent_frames = 0;  ///< The first so many have no packets.
  // The radio.
  double clock_ppm = 0;
  std::optional<double> frequency_hz = {};  ///< By default what that crystal gives.
  std::optional<double> sample_rate = {};
  unsigned seed = 1;

  // What `record` makes.
  std::deque<Cell> cells = {};
  std::vector<Complex> values = {};
  std::map<std::uint32_t, std::uint64_t> sent = {};  ///< The slot of each device.

  [[nodiscard]] std::int64_t slot_samples() const { return carrier.start(ofdm_symbols); }
  [[nodiscard]] double rate() const { return sample_rate.value_or(carrier.sample_rate); }
  /// Where so many slots after the start are in `values`.
  [[nodiscard]] std::size_t place(double slots) const {
    const double frame = slots * static_cast<double>(slot_samples()) * rate() / carrier.sample_rate;
    return static_cast<std::size_t>(frame * (1 + 1e-6 * clock_ppm)) * antennas;
  }

  void make_cell() {
    CellConfig config;
    config.antennas = antennas;
    config.pilots = PilotMode::open;
    config.pilot_symbols = 64;
    config.data_symbols = ofdm_symbols * subcarriers - config.pilot_symbols;
    config.code = "nr-ldpc";
    config.payload_bytes = 2;
    const double prefix_us = 1e6 * std::ranges::min(carrier.cyclic_prefix) / carrier.sample_rate;
    config.tile = Tile{carrier, -subcarriers - 1, subcarriers, 0.6 * prefix_us, 25};
    cells.emplace_back(config);
  }

  BeaconScene& record() {
    std::mt19937 random(seed);
    std::normal_distribution<float> normal(0, std::numbers::sqrt2_v<float> / 2);
    const auto add = [&](std::vector<Complex>& air, std::size_t first, const auto& signal,
                         double db) {
      for (int antenna = 0; antenna < antennas; ++antenna) {
        const Complex gain = std::polar(std::sqrt(power_from_db<float>(db)), 9 * normal(random));
        for (std::size_t n = 0; n < signal.size() && (first + n) * antennas < air.size(); ++n) {
          air[(first + n) * antennas + antenna] += gain * signal[n];
        }
      }
    };
    make_cell();
    const BeaconFormat format(cells[0]);
    const Beacon& beacon = format.beacon();
    std::vector<Complex> air;
    for (const Frame& frame : frames) {
      const std::size_t start = air.size() / antennas + frame.samples_before;
      const int slots = frame.slots.value_or(beacon.frame_slots);
      air.resize((start + slots * slot_samples()) * antennas);
      std::vector<std::uint32_t> receipts(format.receipts_a_frame());
      std::ranges::generate(receipts, [&] { return random() >> 8; });
      add(air, start, beacon_samples(format, frame.number, receipts),
          frame.heard ? beacon_db + frame.gain_db : -999);
      const bool silent = &frame - frames.data() < silent_frames;
      for (int slot = beacon.downlink_slots(); slot < slots && !silent; ++slot) {
        const auto device = static_cast<std::uint32_t>(random());
        sent[device] = std::uint64_t{frame.number} * beacon.frame_slots + slot;
        add(air, start + slot * slot_samples(), packet_of(device), snr_db);
      }
    }
    if (clock_ppm == 0 && !sample_rate) {
      values = air;
    } else {
      Resampler radio(carrier.sample_rate, rate() * (1 + 1e-6 * clock_ppm), antennas);
      radio.push(air, values);
      radio.flush(values);
    }
    const double turns = frequency_hz.value_or(-1e-6 * clock_ppm * *carrier.frequency) / rate();
    std::vector<Complex> phasors(values.size() / antennas);
    write_phasors(phasors, 0, turns);
    const auto deviation = static_cast<float>(std::sqrt(rate() / carrier.sample_rate));
    for (std::size_t at = 0; at < values.size(); ++at) {
      values[at] =
          values[at] * phasors[at / antennas] + deviation * Complex(normal(random), normal(random));
    }
    return *this;
  }

  [[nodiscard]] std::vector<Complex> packet_of(std::uint32_t device) const {
    const Cell& cell = cells[0];
    const EncodedPacket packet = encode_packet(cell, device, std::vector<std::uint8_t>(2));
    const Matrix waveform(1, cell.symbols());
    write_waveform(waveform, cell, packet.row, 0, packet.symbols);
    std::vector<Complex> symbols(cell.symbols());
    for (int i = 0; i < cell.symbols(); ++i) {
      symbols[i] = waveform(0, i);
    }
    std::vector<Complex> signal(slot_samples() + carrier.fft_size);
    Modulator(*cell.config().tile).add(signal, symbols, 1e-6 * delay_us);
    return signal;
  }
};

struct BeaconReception {
  explicit BeaconReception(const BeaconScene& heard, FrontEndSettings settings = {})
      : scene(heard),
        cells{&heard.cells.front()},
        decoder(*cells[0], [this](const Report& report) { take(report); }),
        front_end(cells, (settings.sample_rate = heard.rate(), settings), log,
                  [this](CutSlot& tile) {
                    slots.push_back(tile.number);
                    holding_slots += front_end.state() == LockState::holding ? 1 : 0;
                    restarts += tile.restarted ? 1 : 0;
                    decoder.push(tile);
                  }) {
    log.tell = [this](const std::string& event) { events.push_back(event); };
  }

  void take(const Report& report) {
    for (const DeviceReport& device : report.devices) {
      if (device.decoded && scene.sent.at(device.id) == report.slot) {
        ++packets;
        worst_us =
            std::max(worst_us, std::abs(device.delay_us.value_or(scene.delay_us) - scene.delay_us));
        worst_hz = std::max<double>(worst_hz, std::abs(device.offset_hz.value_or(0)));
      }
    }
  }

  /// The values from `first` up to `last`, as if they began at `position`.
  void push(std::size_t first, std::size_t last, std::optional<std::uint64_t> position = {}) {
    last = std::min(last, scene.values.size());
    front_end.push(position.value_or(first), std::span(scene.values).subspan(first, last - first));
  }
  BeaconReception& finish() {
    front_end.drain();
    decoder.finish();
    return *this;
  }
  BeaconReception& take_all() {
    push(0, SIZE_MAX);
    return finish();
  }
  [[nodiscard]] std::size_t lost() const { return scene.sent.size() - packets; }

  const BeaconScene& scene;
  std::vector<const Cell*> cells;
  StreamLog log;
  std::vector<std::string> events;
  std::vector<std::uint64_t> slots;
  int holding_slots = 0;
  int restarts = 0;
  std::size_t packets = 0;  ///< Decoded, under the right slot number.
  double worst_us = 0;
  double worst_hz = 0;
  PeriodDecoder decoder;
  FrontEnd front_end;
};

}  // namespace gfrx
