#include "radio/conditioning/tuner.hpp"

#include <fmt/core.h>

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <numbers>
#include <stdexcept>

namespace gfrx {
namespace {

constexpr std::size_t block_frames = 1024;
/// The notch at DC is then about 1 Hz wide, and takes nothing that a subcarrier would miss.
constexpr double dc_memory_s = 0.2;
/// Zeros in a row that no radio with a DC offset gives.
constexpr Eigen::Index least_silent_frames = 16;

void check_band(const Grid& grid, double rate, double tune_hz) {
  const double spacing = grid.carrier.spacing_hz();
  const double low = tune_hz + grid.lowest * spacing;
  const double high = tune_hz + grid.highest * spacing;
  // At the carrier's own rate, with no tuning, every subcarrier of the FFT is there.
  const bool native = rate == grid.carrier.sample_rate && tune_hz == 0;
  const double needed = 2 * std::max(-low, high) + spacing;
  if (!native && !(needed <= rate)) {
    throw std::invalid_argument(fmt::format(
        "the samples are too narrow for carrier {}: its cells lie from {:.0f} to {:.0f} Hz, which "
        "needs a sample rate of at least {:.0f} Hz, and theirs is {:.10g} Hz",
        grid.carrier.id, low - spacing / 2, high + spacing / 2, needed, rate));
  }
  if (std::abs(std::log(rate / grid.carrier.sample_rate)) > std::log(Tuner::max_rate_ratio)) {
    throw std::invalid_argument(
        fmt::format("the sample rate is {:.10g} Hz; the limit is a factor of {} from the carrier's "
                    "{:.10g} Hz",
                    rate, Tuner::max_rate_ratio, grid.carrier.sample_rate));
  }
}

}  // namespace

Tuner::Tuner(const Grid& grid, const FrontEndSettings& settings)
    : antennas_(grid.antennas),
      input_rate_(settings.sample_rate.value_or(grid.carrier.sample_rate)),
      ratio_(grid.carrier.sample_rate / input_rate_),
      tune_turns_(settings.tune_hz / input_rate_),
      dc_(antennas_),
      dc_weight_(antennas_) {
  check_band(grid, input_rate_, settings.tune_hz);
  if (ratio_ != 1) {
    resampler_.emplace(input_rate_, grid.carrier.sample_rate, antennas_);
  }
}

std::int64_t Tuner::seek(std::uint64_t position) {
  block_.clear();
  const std::uint64_t frame = (position + antennas_ - 1) / antennas_;
  to_skip_ = frame * antennas_ - position;
  // Beyond this a double no longer holds fractions of a sample. No real stream gets there.
  constexpr double farthest = 1e14;
  return std::llround(std::fmod(static_cast<double>(frame) * ratio_, farthest));
}

void Tuner::push(std::span<const Complex> values, SampleBuffer& out) {
  const std::size_t skipped = std::min(to_skip_, values.size());
  to_skip_ -= skipped;
  values = values.subspan(skipped);
  const std::size_t full = block_frames * antennas_;
  while (!values.empty()) {
    const auto part = values.first(std::min(values.size(), full - block_.size()));
    block_.insert(block_.end(), part.begin(), part.end());
    values = values.subspan(part.size());
    if (block_.size() == full) {
      convert(block_, out);
      block_.clear();
    }
  }
}

void Tuner::flush(SampleBuffer& out) {
  const auto whole = std::ssize(block_) / antennas_ * antennas_;
  if (whole > 0) {
    convert(std::span(block_).first(whole), out);
    block_.erase(block_.begin(), block_.begin() + whole);
  }
  if (resampler_) {
    resampled_.clear();
    resampler_->flush(resampled_);
    out.append(resampled_);
  }
}

void Tuner::convert(std::span<Complex> block, SampleBuffer& out) {
  remove_dc(block);
  if (tune_turns_ != 0) {
    Eigen::Map<Eigen::ArrayXXcf> frames(block.data(), antennas_, std::ssize(block) / antennas_);
    std::complex<double> phasor = std::polar(1.0, -2 * std::numbers::pi * phase_turns_);
    const std::complex<double> step = std::polar(1.0, -2 * std::numbers::pi * tune_turns_);
    for (Eigen::Index frame = 0; frame < frames.cols(); ++frame, phasor *= step) {
      frames.col(frame) *= Complex(phasor);
    }
    phase_turns_ = std::fmod(phase_turns_ + tune_turns_ * static_cast<double>(frames.cols()), 1);
  }
  if (resampler_) {
    resampled_.clear();
    resampler_->push(block, resampled_);
  }
  out.append(resampler_ ? resampled_ : block);
}

/// DC is the mean of the blocks' means, each weighted by the inverse of its variance, so that a
/// strong burst does not move it.
void Tuner::remove_dc(std::span<Complex> block) {
  Eigen::Map<Eigen::ArrayXXcf> frames(block.data(), antennas_, std::ssize(block) / antennas_);
  const auto count = static_cast<double>(frames.cols());
  const double kept = std::exp(-count / (dc_memory_s * input_rate_));
  for (int antenna = 0; antenna < antennas_; ++antenna) {
    auto samples = frames.row(antenna);
    const Complex mean = samples.mean();
    const double variance = (samples - mean).abs2().mean();
    if (std::isnormal(variance) && block.size() == block_frames * antennas_) {
      dc_weight_[antenna] = kept * dc_weight_[antenna] + 1 / variance;
      dc_[antenna] +=
          (std::complex<double>(mean) - dc_[antenna]) / (variance * dc_weight_[antenna]);
    }
    // A file that no radio made has exact silence, which must not become a tone.
    const auto audible_value = [](Complex value) { return value != Complex(); };
    const auto silence = [](Eigen::Index zeros) { return zeros < least_silent_frames ? 0 : zeros; };
    const auto head =
        silence(std::find_if(samples.begin(), samples.end(), audible_value) - samples.begin());
    auto end = samples.size();
    while (end > head && !audible_value(samples[end - 1])) {
      --end;
    }
    samples.segment(head, samples.size() - silence(samples.size() - end) - head) -=
        Complex(dc_[antenna]);
  }
}

}  // namespace gfrx
