#include "radio/conditioning/tuner.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <stdexcept>

#include "detectors/kernels/linear_algebra.hpp"
#include "radio/ofdm/column_fft.hpp"

namespace gfrx {
namespace {

/// A neighbour 70 dB above the noise then leaves its aliases well below it.
constexpr double stopband_db = 85;
/// The passband, as a share of the lower rate. A narrower one would cut the symbols' sidelobes, and
/// so smear them beyond the prefix; a wider one needs too many taps.
constexpr double least_passband = 0.5;
constexpr double most_passband = 0.95;
/// Rows of the table in one sample of the lower rate. Lines between them err by -94 dB.
constexpr double table_phases = 256;

}  // namespace

std::optional<std::string> band_fault(const Grid& grid, double rate, double tune_hz) {
  const double spacing = grid.carrier.spacing_hz();
  int lowest = grid.lowest;
  int highest = grid.highest;
  if (const auto& beacon = grid.carrier.beacon) {
    lowest = std::min(lowest, beacon->first_subcarrier);
    highest = std::max(highest, beacon->first_subcarrier + beacon->subcarriers - 1);
  }
  const double low = tune_hz + lowest * spacing;
  const double high = tune_hz + highest * spacing;
  // At the carrier's own rate, with no tuning, every subcarrier of the FFT is there.
  const bool native = rate == grid.carrier.sample_rate && tune_hz == 0;
  const double needed = 2 * std::max(-low, high) + spacing;
  if (native || needed <= rate) {
    return std::nullopt;
  }
  return fmt::format(
      "the samples are too narrow for carrier {}: its cells{} lie from {:.0f} to {:.0f} Hz, which "
      "needs a sample rate of at least {:.0f} Hz, and theirs is {:.10g} Hz",
      grid.carrier.id, grid.carrier.beacon ? " and beacon" : "", low - spacing / 2,
      high + spacing / 2, needed, rate);
}

Tuner::Tuner(const Grid& grid, double input_rate, double range_hz, int block)
    : input_rate_(input_rate), step_(input_rate / grid.carrier.sample_rate) {
  if (!(std::abs(std::log(step_)) <= std::log(max_rate_ratio))) {
    throw std::invalid_argument(
        fmt::format("the sample rate is {:.10g} Hz; the limit is a factor of {} from the carrier's "
                    "{:.10g} Hz",
                    input_rate, max_rate_ratio, grid.carrier.sample_rate));
  }
  if (step_ != 1) {
    const double edge = (std::max(-grid.lowest, grid.highest) + 1) * grid.carrier.spacing_hz();
    design_filter(2 * (edge + range_hz), grid.carrier.sample_rate);
    history_ = Matrix(block + 2 * filter_.taps, grid.antennas);
  }
}

/// By Kaiser's formulas. What lies between the passband and its first image may alias.
void Tuner::design_filter(double band_hz, double output_rate) {
  const double lower_rate = std::min(input_rate_, output_rate);
  const double cutoff = lower_rate / input_rate_;
  const double passband = std::clamp(band_hz / lower_rate, least_passband, most_passband);
  const double length = (stopband_db - 7.95) / (14.36 * (1 - passband) * cutoff);
  const double beta = 0.1102 * (stopband_db - 8.7);
  filter_.taps = 4 * static_cast<int>(std::ceil(length / 4));
  filter_.phases = static_cast<int>(std::ceil(table_phases * cutoff));
  filter_.stride = whole_vectors(filter_.taps);
  table_.resize((filter_.phases + 2) * filter_.stride);
  filter_.table = table_.data();
  filter_.scratch = &table_[(filter_.phases + 1) * filter_.stride];

  const double half = filter_.taps / 2.0;
  const double scale = cutoff / std::cyl_bessel_i(0.0, beta);
  for (int phase = 0; phase <= filter_.phases; ++phase) {
    for (int k = 0; k < filter_.taps; ++k) {
      const double time = k - (half - 1) - static_cast<double>(phase) / filter_.phases;
      const double angle = std::numbers::pi * cutoff * time;
      const double window =
          std::cyl_bessel_i(0.0, beta * std::sqrt(std::max(0.0, 1 - std::pow(time / half, 2))));
      table_[phase * filter_.stride + k] =
          static_cast<float>(scale * window * (angle == 0 ? 1 : std::sin(angle) / angle));
    }
  }
}

void Tuner::tune(double tune_hz) {
  tune_turns_ = tune_hz / input_rate_;
  mixer_.clear();
}

std::int64_t Tuner::seek(std::int64_t frame) {
  phase_turns_ = std::fmod(tune_turns_ * static_cast<double>(frame), 1);
  next_output_ = std::llround(std::ceil(static_cast<double>(frame) / step_));
  if (filter_.taps > 0) {
    held_ = filter_.taps / 2;
    history_begin_ = frame - held_;
    set_zero(history_.row_range(0, held_));
  }
  return next_output_;
}

void Tuner::push(ConstView frames, SampleBuffer& out) {
  if (tune_turns_ != 0 || std::ssize(mixer_) != frames.rows) {
    mixer_.resize(frames.rows);
    write_phasors(mixer_, -phase_turns_, -tune_turns_);
    phase_turns_ = std::fmod(phase_turns_ + tune_turns_ * frames.rows, 1);
  }
  if (filter_.taps == 0) {
    out.append(frames.rows, [&](int done, View part) {
      turn_frames(part, std::span(mixer_).subspan(done), frames.row_range(done, part.rows));
    });
    return;
  }
  turn_frames(history_.row_range(held_, frames.rows), mixer_, frames);
  held_ += frames.rows;
  resample(history_begin_ + held_ - filter_.taps / 2, out);
}

void Tuner::flush(SampleBuffer& out) {
  if (filter_.taps > 0) {
    const std::int64_t input_end = history_begin_ + held_;
    set_zero(history_.row_range(held_, filter_.taps / 2));
    held_ += filter_.taps / 2;
    resample(input_end, out);
  }
}

/// Appends the frames whose times are before `input_end`, and keeps the history for the next.
void Tuner::resample(std::int64_t input_end, SampleBuffer& out) {
  const std::int64_t count =
      std::llround(std::ceil(static_cast<double>(input_end) / step_)) - next_output_;
  const int half = filter_.taps / 2;
  const double time =
      std::fma(static_cast<double>(next_output_), step_, -static_cast<double>(history_begin_));
  if (count > 0) {
    out.append(count, [&](int done, View part) {
      const double first = std::max(0.0, time - (half - 1)) + done * step_;
      interpolate_frames(part, history_, filter_, first, step_);
    });
    next_output_ += count;
  }
  const int kept = std::min(held_, filter_.taps);
  if (held_ > kept) {
    for (int row = 0; row < kept; ++row) {
      copy(history_.row(row), history_.row(held_ - kept + row));
    }
  }
  history_begin_ += held_ - kept;
  held_ = kept;
}

}  // namespace gfrx
