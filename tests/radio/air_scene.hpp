// A radio's samples of one carrier, with the true timing and frequency of every packet.
#pragma once

#include <algorithm>
#include <deque>
#include <functional>
#include <numbers>
#include <random>
#include <vector>

#include "detectors/air/transmitter.hpp"
#include "detectors/kernels/linear_algebra.hpp"
#include "radio/conditioning/resampler.hpp"
#include "radio/ofdm/modulator.hpp"

namespace gfrx {

struct AirScene {
  struct Packet {
    int slot = 0;
    double start = 0;  ///< In the radio's frames.
    double frequency_hz = 0;
  };

  // The cells, side by side around the centre.
  int cell_count = 1;
  int antennas = 1;
  int subcarriers = 12;
  int pilot_symbols = 72;
  int data_symbols = 96;
  int devices = 128;
  PilotMode pilots = PilotMode::fixed;
  Carrier carrier = {};
  // The traffic.
  int slots = 24;
  int active = 1;  ///< In each cell, in the slots that are busy.
  std::function<bool(int)> busy = [](int /*slot*/) { return true; };
  double snr_db = 12;  ///< Of one device, on one antenna and subcarrier.
  double max_delay_us = 3;
  double max_offset_hz = 90;
  // The radio.
  double frequency_hz = 0;
  double drift_hz_per_s = 0;
  double clock_ppm = 0;
  double sample_rate = 1.92e6;
  std::size_t skip = 0;  ///< Frames that it missed.
  unsigned seed = 1;

  // What `record` makes.
  std::deque<Cell> cell_store = {};
  std::vector<const Cell*> cells = {};
  std::vector<Complex> values = {};
  std::vector<Packet> packets = {};

  void make_cells(std::mt19937& random) {
    std::normal_distribution<float> normal;
    for (int index = 0; index < cell_count; ++index) {
      CellConfig config;
      config.id = config.seed = index + 1;
      config.antennas = antennas;
      config.pilot_symbols = pilot_symbols;
      config.data_symbols = data_symbols;
      config.pilots = pilots;
      config.tile =
          Tile{carrier, index * subcarriers - cell_count * subcarriers / 2, subcarriers, {}};
      for (int row = 0; row < devices && pilots != PilotMode::open; ++row) {
        config.devices.push_back({static_cast<std::uint32_t>(row), {}, {}});
        for (int t = 0; pilots == PilotMode::own && t < pilot_symbols; ++t) {
          config.own_pilots.resize(row + 1);
          config.own_pilots[row].push_back(
              (t + row) % 3 == 0 ? 0 : Complex(normal(random), normal(random)));
        }
      }
      cells.push_back(&cell_store.emplace_back(config));
    }
  }

  static std::vector<Complex> values_of(ConstView row) {
    std::vector<Complex> all(row.cols);
    for (int t = 0; t < row.cols; ++t) {
      all[t] = row(0, t);
    }
    return all;
  }

  void record() {
    std::mt19937 random(seed);
    std::normal_distribution<float> normal(0, std::numbers::sqrt2_v<float> / 2);
    std::uniform_real_distribution<double> uniform;
    make_cells(random);
    const double rate = carrier.sample_rate;
    const double real_rate = sample_rate * (1 + 1e-6 * clock_ppm);
    const std::size_t length = carrier.start(cells[0]->symbols() / subcarriers);
    std::vector<Complex> air((slots * length + carrier.fft_size) * antennas);
    const Matrix waveform(1, cells[0]->symbols());
    const auto span = static_cast<int>(length) + carrier.fft_size;
    const Matrix signals(std::max(1, active * cell_count), span);
    const Matrix gains(antennas, signals.rows);
    const Matrix received(antennas, span);
    for (int slot = 0; slot < slots; ++slot) {
      const int count = busy(slot) ? active * cell_count : 0;
      for (int sent = 0; sent < count; ++sent) {
        const Cell& cell = *cells[sent % cell_count];
        std::vector<std::uint8_t> data(data_symbols);
        std::ranges::generate(data, [&] { return random() % 4; });
        const int rows = cell.open() ? cell.pilots().size() : devices;
        const auto row =
            static_cast<int>((random() % (rows / active)) * active + sent / cell_count);
        write_waveform(waveform, cell, row, slot, data);
        const std::vector<Complex> symbols = values_of(waveform);
        const double delay_s = 1e-6 * max_delay_us * uniform(random);
        const double time_s = static_cast<double>(slot * length) / rate;
        const double hz =
            frequency_hz + drift_hz_per_s * time_s + max_offset_hz * (2 * uniform(random) - 1);
        packets.push_back({slot, (time_s + delay_s) * real_rate - static_cast<double>(skip), hz});

        std::vector<Complex> signal(length + carrier.fft_size);
        Modulator(*cell.config().tile).add(signal, symbols, delay_s);
        for (int antenna = 0; antenna < antennas; ++antenna) {
          const Complex gain{normal(random), normal(random)};
          gains.set(antenna, sent, antennas > 1 ? gain : gain / std::abs(gain));
        }
        const auto step = std::polar(1.0, 2 * std::numbers::pi * hz / rate);
        std::complex<double> phasor = 1;
        for (int n = 0; n < span; ++n, phasor *= step) {
          signals.set(sent, n, signal[n] * Complex(phasor));
        }
      }
      if (count > 0) {
        multiply(received, gains, signals);
      }
      for (int at = 0; count > 0 && at < span * antennas; ++at) {
        air[slot * length * antennas + at] += received(at % antennas, at / antennas);
      }
    }
    Resampler radio(rate, real_rate, antennas);
    radio.push(air, values);
    radio.flush(values);
    values.erase(values.begin(), values.begin() + static_cast<std::ptrdiff_t>(skip * antennas));
    const auto deviation =
        static_cast<float>(std::pow(10, -snr_db / 20) * std::sqrt(sample_rate / rate));
    for (Complex& value : values) {
      value += deviation * Complex(normal(random), normal(random));
    }
  }
};

}  // namespace gfrx
