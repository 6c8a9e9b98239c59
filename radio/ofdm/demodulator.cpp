#include "radio/ofdm/demodulator.hpp"

#include <Eigen/Core>
#include <cmath>
#include <numbers>
#include <utility>

#include "radio/ofdm/effort.hpp"

namespace gfrx {

Demodulator::Demodulator(const Carrier& carrier, std::vector<int> subcarriers, int ofdm_symbols)
    : carrier_(carrier),
      subcarriers_(std::move(subcarriers)),
      ofdm_symbols_(ofdm_symbols),
      fft_(carrier.fft_size),
      spectrum_(carrier.fft_size) {}

double Demodulator::cost() const {
  const double size = fft_.size();
  return ofdm_symbols_ * (direct() ? Effort::plain(size * static_cast<double>(subcarriers_.size()))
                                   : Effort::fft(size));
}

void Demodulator::set_frequency(double frequency_hz) {
  mixer_.clear();
  for (std::size_t column = 0; column < (direct() ? subcarriers_.size() : 1); ++column) {
    const double hz = frequency_hz + (direct() ? subcarriers_[column] * carrier_.spacing_hz() : 0);
    const auto step = std::polar(1.0, -2 * std::numbers::pi * hz / carrier_.sample_rate);
    std::complex<double> phasor = 1;
    for (int n = 0; n < fft_.size(); ++n, phasor *= step) {
      mixer_.emplace_back(phasor);
    }
  }
}

void Demodulator::transform(std::span<Complex> out, std::span<const Complex> frames, int antennas) {
  using Eigen::Map;
  const int size = fft_.size();
  const Map<const Eigen::MatrixXcf> in(frames.data(), antennas, size);
  Map<Eigen::MatrixXcf> result(out.data(), antennas, std::ssize(subcarriers_));
  if (direct()) {
    for (Eigen::Index column = 0; column < result.cols(); ++column) {
      result.col(column).noalias() = in * Map<const Eigen::VectorXcf>(&mixer_[column * size], size);
    }
    return;
  }
  windows_.resize(frames.size());
  Map<Eigen::ArrayXXcf> windows(windows_.data(), size, antennas);
  windows = in.transpose();
  windows.colwise() *= Map<const Eigen::ArrayXcf>(mixer_.data(), size);
  for (int antenna = 0; antenna < antennas; ++antenna) {
    fft_.transform(spectrum_, std::span(windows.col(antenna).data(), size));
    for (Eigen::Index column = 0; column < result.cols(); ++column) {
      const int k = subcarriers_[column];
      result(antenna, column) = spectrum_[k < 0 ? k + size : k];
    }
  }
}

std::span<const Complex> Demodulator::demodulate(const SampleBuffer& samples,
                                                 const Alignment& alignment) {
  const int size = fft_.size();
  const int antennas = samples.antennas();
  const std::size_t row = subcarriers_.size() * antennas;
  symbols_.resize(ofdm_symbols_ * row);
  set_frequency(alignment.frequency_hz);
  for (int m = 0; m < ofdm_symbols_; ++m) {
    const auto nominal = static_cast<double>(carrier_.start(m) + carrier_.prefix(m));
    const double body = alignment.start + nominal * (1 + alignment.clock_error);
    const double window =
        std::round(body - std::min<double>(alignment.backoff, carrier_.prefix(m)));
    const auto out = std::span(symbols_).subspan(m * row, row);
    transform(out, samples.read(static_cast<std::int64_t>(window), size, padded_), antennas);

    const double common_turns =
        std::fmod(alignment.frequency_hz * (window - alignment.start) / carrier_.sample_rate, 1);
    Eigen::Map<Eigen::ArrayXXcf> symbols(out.data(), antennas, std::ssize(subcarriers_));
    for (Eigen::Index column = 0; column < symbols.cols(); ++column) {
      const double turns = subcarriers_[column] * (body - window) / size - common_turns;
      symbols.col(column) *= std::polar(1 / std::sqrt(static_cast<float>(size)),
                                        static_cast<float>(2 * std::numbers::pi * turns));
    }
  }
  return symbols_;
}

}  // namespace gfrx
