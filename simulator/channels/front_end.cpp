#include "simulator/channels/front_end.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <limits>
#include <numbers>
#include <stdexcept>

#include "detectors/air/units.hpp"

namespace gfrx {
namespace {

double relative_power(std::optional<double> decibels, double reference) {
  return decibels ? reference * power_from_db(*decibels) : 0;
}

int healthy_antennas(const Impairments& model, int antennas) {
  const auto counts = {model.dead_antennas, model.duplicated_antennas, model.noise_only_antennas};
  const std::int64_t faulty =
      std::int64_t{model.dead_antennas} + model.duplicated_antennas + model.noise_only_antennas;
  if (std::min(counts) < 0 || faulty >= antennas) {
    throw std::invalid_argument(fmt::format(
        "{} dead, {} duplicated and {} noise-only antennas do not fit an array of {}",
        model.dead_antennas, model.duplicated_antennas, model.noise_only_antennas, antennas));
  }
  return antennas - static_cast<int>(faulty);
}

}  // namespace

SimulatedRadio::SimulatedRadio(const Impairments& model, int antennas, int symbols,
                               double signal_power, double noise_variance, std::uint64_t seed)
    : burst_symbols_(model.burst_symbols),
      burst_has_direction_(model.burst_has_direction),
      gain_step_(std::polar(power_from_db(model.gain_step_db / 2),
                            model.gain_step_degrees * std::numbers::pi / 180)),
      clip_level_(std::numeric_limits<float>::infinity()),
      has_interferer_(model.interferer_db.has_value()) {
  if (burst_symbols_ < 0 || burst_symbols_ > symbols) {
    throw std::invalid_argument(
        fmt::format("a burst of {} symbols does not fit a slot of {}", burst_symbols_, symbols));
  }
  const double burst_power = relative_power(model.burst_db, signal_power + noise_variance);
  const double interferer_power = relative_power(model.interferer_db, signal_power);
  const double dc_power = relative_power(model.dc_db, signal_power + noise_variance);
  const auto amplitude = [&](double power) {
    return static_cast<float>(model.scale * std::sqrt(power));
  };
  if (model.clip_db) {
    const double total = signal_power + noise_variance + interferer_power + dc_power;
    clip_level_ = amplitude(relative_power(model.clip_db, total / 2));
  }

  Random random(~seed, UINT64_MAX);
  const int healthy = healthy_antennas(model, antennas);
  for (int antenna = 0; antenna < healthy; ++antenna) {
    const double gain = power_from_db(model.antenna_gain_spread_db * random.uniform(-0.5, 0.5));
    const double noise = power_from_db(model.antenna_noise_spread_db * random.uniform(-0.5, 0.5));
    antennas_.push_back({.signal = amplitude(gain),
                         .noise = amplitude(gain * noise * noise_variance),
                         .burst = amplitude(gain * burst_power),
                         .interferer = amplitude(gain * interferer_power) * random.gaussian(),
                         .dc = amplitude(dc_power) * random.phase()});
  }
  for (int copy = 0; copy < model.duplicated_antennas; ++copy) {
    antennas_.emplace_back().copy_of = copy % healthy;
  }
  Antenna faulty;
  faulty.signal = 0;
  antennas_.insert(antennas_.end(), model.dead_antennas, faulty);
  faulty.noise = amplitude(relative_power(model.noise_only_db, noise_variance));
  antennas_.insert(antennas_.end(), model.noise_only_antennas, faulty);
}

Matrix SimulatedRadio::draw_burst(Random& random) const {
  Matrix burst(static_cast<int>(antennas_.size()), burst_symbols_);
  std::vector<Complex> signal(burst_symbols_);
  std::ranges::generate(signal, [&] { return random.gaussian(); });
  for (int m = 0; m < burst.rows && burst_symbols_ > 0; ++m) {
    const Complex channel = random.gaussian();
    for (int t = 0; t < burst.cols; ++t) {
      burst.set(m, t, burst_has_direction_ ? channel * signal[t] : random.gaussian());
    }
  }
  return burst;
}

void SimulatedRadio::apply(View samples, View channels, Random& random) const {
  std::vector<Complex> interference(samples.cols);
  if (has_interferer_) {
    std::ranges::generate(interference, [&] { return random.gaussian(); });
  }
  const Matrix burst = draw_burst(random);
  const int burst_start = burst.cols > 0 ? random.below(samples.cols - burst.cols + 1) : 0;
  const int step_start = gain_step_ != 1.F ? 1 + random.below(samples.cols - 1) : samples.cols;
  const auto clip = [&](float value) { return std::clamp(value, -clip_level_, clip_level_); };
  for (int m = 0; m < samples.rows; ++m) {
    const Antenna& antenna = antennas_[m];
    const bool copied = antenna.copy_of >= 0;
    for (int t = 0; t < samples.cols; ++t) {
      Complex value = antenna.signal * samples(m, t) + antenna.noise * random.gaussian() +
                      antenna.interferer * interference[t];
      if (t >= burst_start && t < burst_start + burst.cols) {
        value += antenna.burst * burst(m, t - burst_start);
      }
      value = (t < step_start ? value : gain_step_ * value) + antenna.dc;
      samples.set(
          m, t,
          copied ? samples(antenna.copy_of, t) : Complex(clip(value.real()), clip(value.imag())));
    }
    for (int k = 0; k < channels.rows; ++k) {
      channels.set(k, m, copied ? channels(k, antenna.copy_of) : antenna.signal * channels(k, m));
    }
  }
}

}  // namespace gfrx
