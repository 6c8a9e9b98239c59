#include "radio/ofdm/demodulator.hpp"

#include <cmath>

#include "detectors/kernels/stream_kernels.hpp"

namespace gfrx {

Demodulator::Demodulator(const Carrier& carrier, int antennas)
    : carrier_(carrier), fft_(carrier.fft_size, antennas), mixer_(carrier.fft_size) {}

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
  turns_.resize(std::clamp(target.symbols.rows - first, 0, tile.subcarriers));
  write_phasors(turns_, common_turns + tile.first_subcarrier * turns_a_bin, turns_a_bin);
  for (int column = 0; column < std::ssize(turns_); ++column) {
    turn_frames(target.symbols.row(first + column), std::span(turns_).subspan(column),
                fft_.data().row(fft_.row(tile.first_subcarrier + column)));
  }
}

}  // namespace gfrx
