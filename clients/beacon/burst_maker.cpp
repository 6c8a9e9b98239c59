#include "clients/beacon/burst_maker.hpp"

#include <bit>
#include <numbers>

#include "radio/ofdm/beacon_modulator.hpp"

namespace gfrx::cli {
namespace {

/// Of silence after the last packet, for the tails of the filters. A slot has at least four.
constexpr int tail_symbols = 2;

/// Makes them earlier by a part of a sample: Y(f) = X(f) exp(2 pi j f by). They begin and end with
/// silence.
void advance_samples(std::vector<Complex>& samples, double by) {
  const std::size_t length = samples.size();
  const int size = static_cast<int>(std::bit_ceil(length));
  samples.resize(size);
  std::vector<Complex> spectrum(size);
  Fft(size).transform(spectrum, samples);
  for (int bin = 0; bin < size; ++bin) {
    const double frequency = std::remainder(static_cast<double>(bin) / size, 1);
    spectrum[bin] *= Complex(std::polar(1.0 / size, 2 * std::numbers::pi * frequency * by));
  }
  Fft(size, Fft::Direction::inverse).transform(samples, spectrum);
  samples.resize(length);
}

}  // namespace

BurstMaker::BurstMaker(const BeaconFormat& format, const BurstSettings& settings)
    : format_(&format),
      radio_(settings.radio.completed_for(format.header_cell().config())),
      shaped_(settings.shaped),
      shaper_(format),
      sample_rate_(converter().sample_rate().value()),
      gain_(settings.gain.value_or(settings.peak / shaper_.peak())) {}

RadioConverter BurstMaker::converter() const {
  return {{&format_->header_cell().config(), 1}, radio_, 1, "the beacon"};
}

long double BurstMaker::exact_position(std::uint64_t index) const {
  return static_cast<long double>(index) * format_->frame_samples() * sample_rate_ /
         format_->tile().carrier.sample_rate;
}

std::int64_t BurstMaker::position(std::uint64_t index) const {
  return std::llround(exact_position(index));
}

std::vector<Complex> BurstMaker::burst(std::uint64_t index, std::uint64_t frame,
                                       std::vector<std::uint32_t> receipts) {
  const Carrier& carrier = format_->tile().carrier;
  const std::int64_t slot = format_->slot_samples();
  std::vector<Complex> samples = shaped_ ? shaper_.samples(frame, std::move(receipts))
                                         : beacon_samples(*format_, frame, std::move(receipts));
  samples.resize(std::ssize(samples) / slot * slot + carrier.start(tail_symbols));

  const auto first = static_cast<long double>(position(index));
  if (const auto rounding = static_cast<double>(first - exact_position(index)); rounding != 0) {
    advance_samples(samples, rounding * carrier.sample_rate / sample_rate_);
  }
  std::vector<Complex> burst;
  RadioConverter to_radio = converter();
  to_radio.push(std::move(samples), burst);
  to_radio.flush(burst);

  // The tuning's phase runs on through the silence.
  const auto turns = static_cast<double>(std::fmod(first * radio_.tune_hz / sample_rate_, 1.0L));
  const Complex factor(std::polar(gain_, 2 * std::numbers::pi * turns));
  for (Complex& sample : burst) {
    sample *= factor;
  }
  return burst;
}

}  // namespace gfrx::cli
