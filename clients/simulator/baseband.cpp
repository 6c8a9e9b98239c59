#include "clients/simulator/baseband.hpp"

#include <algorithm>
#include <numbers>

namespace gfrx::cli {
namespace {

/// Of the lower rate, the share over which the resampler is flat.
constexpr double resampled_band = 0.95;
/// Bounds the memory that one slot takes at the radio's rate.
constexpr double most_rate_ratio = 1000;

void check_band(std::span<const CellConfig> cells, std::string_view name, double centre_hz,
                double band_hz) {
  for (const CellConfig& cell : cells) {
    const double low = centre_hz + cell.tile->frequency_hz(0);
    const double high = centre_hz + cell.tile->frequency_hz(cell.tile->subcarriers - 1);
    if (std::max(-low, high) > band_hz / 2) {
      throw std::invalid_argument(fmt::format(
          "{} would lie from {:.0f} to {:.0f} Hz, and these sample rates carry only {:.0f} Hz "
          "either side of the centre; it needs a --sample-rate of {:.0f} or more, or less --tune",
          name.empty() ? fmt::format("cell {}", cell.id) : name, low, high, band_hz / 2,
          std::ceil(2 * std::max(-low, high) / resampled_band)));
    }
  }
}

}  // namespace

void RadioSettings::declare(Options& options) {
  options.add("--sample-rate", sample_rate, "The radio's rate; by default the carrier's")
      .range(1, 1e10)
      .value_name("HZ");
  options.add("--tune", tune_hz, "Put the carrier's centre here in the samples").value_name("HZ");
  options
      .add("--centre-frequency", centre_frequency_hz,
           "The radio's, for SigMF's metadata; by default the carrier's frequency less --tune")
      .range(0, 1e12)
      .value_name("HZ");
}

RadioSettings RadioSettings::completed_for(const CellConfig& cell) const {
  RadioSettings radio = *this;
  if (!cell.tile || !cell.tile->carrier.frequency) {
    return radio;
  }
  const double frequency = *cell.tile->carrier.frequency;
  radio.centre_frequency_hz = centre_frequency_hz.value_or(frequency - tune_hz);
  radio.tune_hz = frequency - *radio.centre_frequency_hz;
  constexpr double rounding_hz = 1;
  if (tune_hz != 0 && std::abs(radio.tune_hz - tune_hz) > rounding_hz) {
    throw std::invalid_argument(
        fmt::format("--centre-frequency and --tune add up to {} Hz, but the carrier's frequency is "
                    "{} Hz; give only one of them",
                    *radio.centre_frequency_hz + tune_hz, frequency));
  }
  return radio;
}

RadioConverter::RadioConverter(std::span<const CellConfig> cells, const RadioSettings& given,
                               int channels, std::string_view name)
    : channels_(channels) {
  const RadioSettings radio = given.completed_for(cells.front());
  if (!cells.front().tile) {
    if (radio.sample_rate || radio.tune_hz != 0) {
      throw std::invalid_argument(fmt::format(
          "--sample-rate and --tune need a carrier, and cell {} has none", cells.front().id));
    }
    return;
  }
  const double carrier_rate = cells.front().tile->carrier.sample_rate;
  sample_rate_ = radio.sample_rate.value_or(carrier_rate);
  if (std::max(*sample_rate_ / carrier_rate, carrier_rate / *sample_rate_) > most_rate_ratio) {
    throw std::invalid_argument(
        fmt::format("--sample-rate is {} Hz; it must be within a factor of {} of the carrier's {}",
                    *sample_rate_, most_rate_ratio, carrier_rate));
  }
  const double real_rate = *sample_rate_ * (1 + 1e-6 * radio.clock_error_ppm);
  const double centre_hz = radio.tune_hz + radio.frequency_error_hz;
  check_band(cells, name, centre_hz, *sample_rate_);
  shifts_first_ = real_rate < carrier_rate;
  turns_per_sample_ = centre_hz / std::max(real_rate, carrier_rate);
  if (real_rate != carrier_rate) {
    check_band(cells, name, shifts_first_ ? centre_hz : 0,
               resampled_band * std::min(real_rate, carrier_rate));
    resampler_.emplace(carrier_rate, real_rate, channels);
  }
}

void RadioConverter::shift(std::span<Complex> samples) {
  for (std::size_t i = 0; i < samples.size() && turns_per_sample_ != 0; i += channels_) {
    const Complex turn = std::polar(1.0F, static_cast<float>(2 * std::numbers::pi * turns_));
    for (Complex& sample : samples.subspan(i, channels_)) {
      sample *= turn;
    }
    turns_ += turns_per_sample_;
    turns_ -= std::round(turns_);
  }
}

void RadioConverter::push(std::vector<Complex> in, std::vector<Complex>& out) {
  const std::size_t before = out.size();
  if (shifts_first_) {
    shift(in);
  }
  if (resampler_) {
    resampler_->push(in, out);
  } else {
    out.insert(out.end(), in.begin(), in.end());
  }
  if (!shifts_first_) {
    shift(std::span(out).subspan(before));
  }
}

void RadioConverter::flush(std::vector<Complex>& out) {
  const std::size_t before = out.size();
  if (resampler_) {
    resampler_->flush(out);
  }
  if (!shifts_first_) {
    shift(std::span(out).subspan(before));
  }
}

float write_baseband(const std::filesystem::path& path, BasebandSettings settings,
                     std::optional<double> peak,
                     const std::function<void(const SampleSink&)>& produce) {
  if (peak) {
    float largest = 0;
    produce([&](std::span<const Complex> samples) {
      for (const Complex sample : samples) {
        largest = std::max({largest, std::abs(sample.real()), std::abs(sample.imag())});
      }
    });
    settings.gain = largest > 0 ? static_cast<float>(*peak) / largest : 1;
  }
  BasebandWriter writer(path, settings);
  produce([&](std::span<const Complex> samples) { writer.write(samples); });
  writer.flush();
  return settings.gain;
}

}  // namespace gfrx::cli
