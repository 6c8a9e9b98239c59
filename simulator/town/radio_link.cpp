#include "simulator/town/radio_link.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <numbers>
#include <utility>

namespace gfrx::town {
namespace {

/// Samples are joined by a sinc under a Kaiser window, of so many samples to each side. It is true
/// to -60 dB up to 0.39 of the sample rate, and falls off beyond as a radio's own filter does.
constexpr int sinc_reach = 10;
constexpr double kaiser_beta = 6.5;
constexpr int sinc_steps = 1024;  ///< Of its table, in one sample.

float windowed_sinc(double samples) {
  static const std::vector<float> table = [] {
    std::vector<float> values(sinc_reach * sinc_steps + 1, 1);
    for (std::size_t i = 1; i < values.size(); ++i) {
      const double x = static_cast<double>(i) / sinc_steps;
      const double inside = std::sqrt(1 - x * x / (sinc_reach * sinc_reach));
      const double window =
          std::cyl_bessel_i(0.0, kaiser_beta * inside) / std::cyl_bessel_i(0.0, kaiser_beta);
      values[i] = window * std::sin(std::numbers::pi * x) / (std::numbers::pi * x);
    }
    return values;
  }();
  const auto index = static_cast<std::size_t>((2 * std::abs(samples) * sinc_steps + 1) / 2);
  return index < table.size() ? table[index] : 0;
}

/// out[n] = sum over k of filter[k] in[n + k]
void correlate(RadioLink::Block& out, std::span<const Complex> filter, const float* real,
               const float* imag) {
  using Lanes = Eigen::Array<float, 16, 1>;
  for (int n = 0; n < RadioLink::block_samples; n += Lanes::SizeAtCompileTime) {
    Lanes sum_real = Lanes::Zero();
    Lanes sum_imag = Lanes::Zero();
    for (std::size_t k = 0; k < filter.size(); ++k) {
      const Eigen::Map<const Lanes> in_real(real + n + k);
      const Eigen::Map<const Lanes> in_imag(imag + n + k);
      sum_real += filter[k].real() * in_real - filter[k].imag() * in_imag;
      sum_imag += filter[k].real() * in_imag + filter[k].imag() * in_real;
    }
    Lanes::Map(&out.real[n]) = sum_real;
    Lanes::Map(&out.imag[n]) = sum_imag;
  }
}

}  // namespace

RadioLink::RadioLink(const Carrier& carrier, const Burst& burst, Paths paths, double amplitude,
                     const Crystal& receiver)
    : sample_rate_(carrier.sample_rate),
      burst_(burst),
      paths_(std::move(paths)),
      amplitude_(static_cast<float>(amplitude)),
      receiver_(receiver),
      first_delay_s_(std::ranges::min(paths_.delays_s)),
      radians_a_sample_(2 * std::numbers::pi * *carrier.frequency *
                        (burst.crystal.error - receiver.error) /
                        (sample_rate_ * (1 + burst.crystal.error))),
      blocks_(paths_.antennas()) {
  // Both carriers' turns are applied before the paths, so each path takes back the receiver's.
  for (std::size_t index = 0; index < paths_.gains.size(); ++index) {
    const double delay_s = paths_.delays_s[index % paths_.delays_s.size()];
    const double turns = -*carrier.frequency * receiver.error * delay_s;
    paths_.gains[index] *= Complex(std::polar(1.0, 2 * std::numbers::pi * turns));
  }
  const double spread = (std::ranges::max(paths_.delays_s) - first_delay_s_) * sample_rate_;
  taps_ = 2 * sinc_reach + static_cast<int>(std::ceil(spread));
  const auto arrival = [&](std::int64_t sample) {
    const double sent_s = burst.crystal.time_s(static_cast<double>(sample), sample_rate_);
    return std::llround(receiver.sample(sent_s + first_delay_s_, sample_rate_));
  };
  begin_ = arrival(burst.first - sinc_reach);
  end_ = arrival(burst.first + std::ssize(burst.samples) + taps_ - sinc_reach);
  for (int n = 0; n < block_samples + taps_; ++n) {
    turns_.emplace_back(std::polar(1.0, radians_a_sample_ * n));
  }
  real_.resize(turns_.size());
  imag_.resize(turns_.size());
}

std::span<const RadioLink::Block> RadioLink::receive(std::int64_t first) {
  if (first + block_samples <= begin_ || first >= end_) {
    std::ranges::fill(blocks_, Block{});
    return blocks_;
  }
  // The sender's sample that the first path brings to the block's start, judged at its middle.
  constexpr double half = (block_samples - 1) / 2.0;
  const double middle_s = receiver_.time_s(static_cast<double>(first) + half, sample_rate_);
  const double position = burst_.crystal.sample(middle_s - first_delay_s_, sample_rate_) - half;
  const double whole = std::floor(position);
  const std::int64_t input = static_cast<std::int64_t>(whole) + sinc_reach + 1 - taps_;

  const double radians = radians_a_sample_ * static_cast<double>(input - burst_.first);
  make_filters(position - whole, amplitude_ * Complex(std::polar(1.0, radians)));
  read_burst(input);
  for (std::size_t antenna = 0; antenna < blocks_.size(); ++antenna) {
    correlate(blocks_[antenna], std::span(filters_).subspan(antenna * taps_, taps_), real_.data(),
              imag_.data());
  }
  return blocks_;
}

void RadioLink::make_filters(double fraction, Complex factor) {
  const std::size_t paths = paths_.delays_s.size();
  filters_.assign(blocks_.size() * taps_, {});
  for (std::size_t path = 0; path < paths; ++path) {
    const double echo = (paths_.delays_s[path] - first_delay_s_) * sample_rate_;
    const double centre = taps_ - sinc_reach - 1 + fraction - echo;
    for (int tap = 0; tap < taps_; ++tap) {
      const float weight = windowed_sinc(tap - centre);
      for (std::size_t antenna = 0; antenna < blocks_.size(); ++antenna) {
        filters_[antenna * taps_ + tap] += weight * paths_.gains[antenna * paths + path];
      }
    }
  }
  for (Complex& tap : filters_) {
    tap *= factor;
  }
}

void RadioLink::read_burst(std::int64_t first) {
  for (std::size_t n = 0; n < turns_.size(); ++n) {
    const std::int64_t index = first - burst_.first + static_cast<std::int64_t>(n);
    const bool inside = index >= 0 && index < std::ssize(burst_.samples);
    const Complex value = inside ? burst_.samples[index] * turns_[n] : Complex();
    real_[n] = value.real();
    imag_[n] = value.imag();
  }
}

}  // namespace gfrx::town
