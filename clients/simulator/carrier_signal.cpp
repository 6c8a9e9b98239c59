#include "clients/simulator/carrier_signal.hpp"

#include <algorithm>

#include "simulator/channels/superposition.hpp"

namespace gfrx::cli {

CarrierSignal::CarrierSignal(const Cell& cell, const TrafficSource& source)
    : cell_(&cell),
      source_(&source),
      sample_rate_(cell.config().tile.value().carrier.sample_rate),
      modulator_(cell.config().tile.value()),
      uplink_(cell, 0) {}

Matrix CarrierSignal::path_signals(const Arrivals& slot) {
  const std::size_t slot_samples = modulator_.slot_samples(cell_->symbols());
  double latest_s = 0;
  for (const Path& path : slot.paths) {
    latest_s = std::max(latest_s, path.delay_s);
  }
  std::vector<Complex> signal(slot_samples +
                              static_cast<std::size_t>(std::ceil(latest_s * sample_rate_)));
  std::vector<Complex> symbols(cell_->symbols());
  Matrix signals(slot.gains.rows, static_cast<int>(signal.size()));
  for (int p = 0; p < signals.rows; ++p) {
    const int device = p / (signals.rows / slot.waveforms.rows);
    for (int i = 0; i < cell_->symbols(); ++i) {
      symbols[i] = slot.waveforms(device, i);
    }
    std::ranges::fill(signal, 0);
    modulator_.add(signal, symbols, slot.paths[p].delay_s);
    const std::complex<double> step = std::polar(
        1.0, 2 * std::numbers::pi * slot.paths[p].shift / static_cast<double>(slot_samples));
    std::complex<double> turn = 1;
    for (int t = 0; t < signals.cols; ++t, turn *= step) {
      signals.set(p, t, signal[t] * Complex(turn));
    }
  }
  return signals;
}

SlotTruth CarrierSignal::add_slot(std::vector<Complex>& samples) {
  const std::uint64_t period = next_slot_++ / cell_->slots_per_packet();
  if (!uplink_.turn_of(period)) {
    const std::size_t silence = modulator_.slot_samples(cell_->symbols()) * cell_->antennas();
    samples.resize(std::max(samples.size(), silence));
    return {};
  }
  if (ready_.empty()) {
    std::ranges::move(source_->arrivals(period), std::back_inserter(ready_));
  }
  Arrivals slot = std::move(ready_.front());
  ready_.pop_front();

  const Matrix signals = path_signals(slot);
  const Matrix received(cell_->antennas(), signals.cols);
  superpose(received, slot.gains, signals);
  samples.resize(std::max(samples.size(), static_cast<std::size_t>(received.rows) * received.cols));
  auto sample = samples.begin();
  for (int t = 0; t < received.cols; ++t) {
    for (int m = 0; m < received.rows; ++m) {
      *sample++ += received(m, t);
    }
  }
  return std::move(slot.truth);
}

}  // namespace gfrx::cli
