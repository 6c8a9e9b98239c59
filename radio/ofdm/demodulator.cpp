#include "radio/ofdm/demodulator.hpp"

#include <cmath>

#include "detectors/kernels/linear_algebra.hpp"
#include "detectors/kernels/stream_kernels.hpp"

namespace gfrx {

Demodulator::Demodulator(const Carrier& carrier, int antennas)
    : carrier_(carrier),
      fft_(carrier.fft_size, antennas),
      rows_(fft_.rows(-fft_.size(), 2 * fft_.size())),
      mixer_(carrier.fft_size) {}

void Demodulator::demodulate(std::span<const Target> targets, const SampleBuffer& samples,
                             const Alignment& alignment) {
  const double turns_a_sample = alignment.frequency_hz / carrier_.sample_rate;
  write_phasors(mixer_, 0, -turns_a_sample);
  const float scale = 1 / std::sqrt(static_cast<float>(fft_.size()));
  for (Complex& value : mixer_) {
    value *= scale;
  }
  int ofdm_symbols = 0;
  for (const auto& [tile, symbols] : targets) {
    ofdm_symbols = std::max(ofdm_symbols, (symbols.rows - 1) / tile->subcarriers + 1);
  }

  std::int64_t nominal_start = 0;
  for (int m = 0; m < ofdm_symbols; ++m) {
    const int prefix = carrier_.prefix(m);
    const double body =
        alignment.start + static_cast<double>(nominal_start + prefix) * (1 + alignment.clock_error);
    const double window = std::round(body - std::min<double>(alignment.backoff, prefix));
    samples.read(fft_.data(), static_cast<std::int64_t>(window), mixer_);
    fft_.forward();
    for (const Target& target : targets) {
      write_row(target, m, -turns_a_sample * (window - alignment.start),
                (body - window) / fft_.size());
    }
    nominal_start += prefix + fft_.size();
  }
}

void Demodulator::write_row(const Target& target, int ofdm_symbol, double common_turns,
                            double turns_a_bin) {
  const Tile& tile = *target.tile;
  const int first = ofdm_symbol * tile.subcarriers;
  const int count = std::min(target.symbols.rows - first, tile.subcarriers);
  if (count > 0) {
    const View row = target.symbols.row_range(first, count);
    gather_rows(row, fft_.data(), std::span(rows_).subspan(tile.first_subcarrier + fft_.size()));
    turns_.resize(count);
    write_phasors(turns_, common_turns + tile.first_subcarrier * turns_a_bin, turns_a_bin);
    turn_frames(row, turns_, row);
  }
}

}  // namespace gfrx
