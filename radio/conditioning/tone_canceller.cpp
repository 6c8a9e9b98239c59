#include "radio/conditioning/tone_canceller.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "detectors/kernels/linear_algebra.hpp"
#include "radio/ofdm/column_fft.hpp"

namespace gfrx {
namespace {

struct Predictor {
  double memory;  ///< In blocks; 0 always predicts 0.
  /// Multiplies its error. A short memory also takes away some signal, so it must clearly win.
  double handicap;
};
constexpr std::array<Predictor, 5> predictor_bank{{{0, 1}, {512, 1}, {48, 1.5}, {6, 2}, {1, 2}}};
/// Any tone but DC must halve the error too: a packet that repeats has faint lines of its own.
constexpr double spur_handicap = 2;
/// DC must gain more than the signal's own mean does by chance.
constexpr double dc_handicap = 1.1;
/// The blocks that the errors and the frequency's loop remember.
constexpr double recent_blocks = 8;
/// Of the loop: the share of a correction that goes to the drift, for critical damping.
constexpr double drift_gain = 1 / (4 * recent_blocks);
constexpr int block_parts = 8;
/// The error of the prediction counts as noise by this share, so that a block without any noise
/// cannot capture the means.
constexpr double surprise_share = 0.01;
/// Of v |z - a|^2, over the antennas. Noise and signals reach it in one block of 100,000.
constexpr double jump_error = 25;
/// A block is steady if z has changed by less than this share of its power.
constexpr double steady_change = 0.25;
constexpr int most_idle_blocks = 48;
/// Two tones are one if they part by less than this many turns in a block: two loops on one tone
/// would fight. DC has no loop, so a tone may come nearer to it.
constexpr double same_tone_turns = 0.1;
constexpr double same_as_dc_turns = 0.02;
/// The first corrections of a frequency are its error, and no drift.
constexpr int settling_corrections = 4;

}  // namespace

ToneCanceller::ToneCanceller(int antennas, int block, int reach, int slot_blocks)
    : block_(block),
      slot_blocks_(slot_blocks),
      phasors_(reach, most_tones),
      amplitudes_(most_tones, antennas),
      sums_(block_parts * most_tones, antennas),
      missed_(1, antennas),
      oscillator_(reach) {
  Tone& dc = tones_.emplace_back();
  dc.dc = true;
  dc.antennas.resize(antennas);
  for (int frame = 0; frame < reach; ++frame) {
    phasors_.set(frame, 0, 1);
  }
}

bool ToneCanceller::known(double turns, std::size_t among) const {
  return std::ranges::any_of(std::span(tones_).first(among), [&](const Tone& tone) {
    const double apart = std::abs(std::remainder(tone.turns - turns, 1)) * block_;
    return apart < (tone.dc ? same_as_dc_turns : same_tone_turns);
  });
}

void ToneCanceller::suspect(double turns) {
  if (!known(turns, tones_.size()) && tones_.size() < most_tones) {
    Tone& tone = tones_.emplace_back();
    tone.turns = turns;
    tone.antennas.resize(amplitudes_.cols);
  }
}

void ToneCanceller::forget() { tones_.resize(1); }

void ToneCanceller::skip(std::int64_t frames) {
  for (Tone& tone : tones_) {
    const auto length = static_cast<double>(frames);
    const double change = tone.drift * std::min<double>(length / block_, most_idle_blocks);
    tone.phase = std::fmod(tone.phase + (tone.turns + change / 2) * length, 1);
    tone.turns += change;
    for (Antenna& antenna : tone.antennas) {
      antenna.last.weight = frames == 0 ? antenna.last.weight : 0;
    }
  }
}

void ToneCanceller::predict() {
  const auto count = static_cast<int>(tones_.size());
  phasors_.resize(phasors_.rows, count);
  amplitudes_.resize(count, amplitudes_.cols);
  for (int index = 0; index < count; ++index) {
    const Tone& tone = tones_[index];
    for (int antenna = 0; antenna < amplitudes_.cols; ++antenna) {
      amplitudes_.set(index, antenna, Complex(tone.antennas[antenna].means[tone.chosen].value));
    }
    if (!tone.dc) {
      write_phasors(oscillator_, tone.phase, tone.turns);
      for (int frame = 0; frame < phasors_.rows; ++frame) {
        phasors_.set(frame, index, oscillator_[frame]);
      }
    }
  }
}

void ToneCanceller::learn(View residual, std::span<const float> live) {
  const int count = phasors_.cols;
  const int part = block_ / block_parts;
  for (int index = 0; index < block_parts; ++index) {
    multiply(sums_.row_range(index * count, count), adjoint(phasors_.row_range(index * part, part)),
             residual.row_range(index * part, part));
  }
  for (int tone = 0; tone < count; ++tone) {
    mend(residual, tone, live);
    update(tone, live);
  }
  drop_needless_tones();
}

/// z less its prediction, and v.
ToneCanceller::Mean ToneCanceller::measure(int tone, int antenna, double live) const {
  std::complex<double> sum;
  double squares = 0;
  for (int part = 0; part < block_parts; ++part) {
    const std::complex<double> value = sums_(part * phasors_.cols + tone, antenna);
    sum += value;
    squares += std::norm(value);
  }
  const double scatter = (block_parts * squares - std::norm(sum)) / (block_parts - 1);
  const double variance = scatter + surprise_share * std::norm(sum);
  return live > 0 && variance > 0 ? Mean{sum / live, live * live / variance} : Mean();
}

void ToneCanceller::mend(View residual, int index, std::span<const float> live) {
  if (tones_[index].chosen == 0) {
    return;
  }
  double error = 0;
  for (int antenna = 0; antenna < missed_.cols; ++antenna) {
    const Mean missed = measure(index, antenna, live[antenna]);
    missed_.set(0, antenna, Complex(missed.value));
    error += missed.weight * std::norm(missed.value);
  }
  if (error > jump_error * missed_.cols) {
    multiply_add(residual, residual, -1, phasors_.block(0, index, block_, 1), missed_);
  }
}

void ToneCanceller::update(int index, std::span<const float> live) {
  Tone& tone = tones_[index];
  tone.phase = std::fmod(tone.phase + tone.turns * block_, 1);
  std::array<double, predictors> errors{};
  std::complex<double> turn;
  for (int column = 0; column < sums_.cols; ++column) {
    Antenna& antenna = tone.antennas[column];
    Mean z = measure(index, column, live[column]);
    if (z.weight == 0) {
      antenna.last = z;
      continue;
    }
    z.value += antenna.means[tone.chosen].value;
    turn += std::min(z.weight, antenna.last.weight) * z.value * std::conj(antenna.last.value);
    antenna.last = z;
    for (std::size_t predictor = 0; predictor < predictors; ++predictor) {
      Mean& mean = antenna.means[predictor];
      errors[predictor] += z.weight * std::norm(z.value - mean.value);
      if (const double memory = predictor_bank[predictor].memory; memory > 0) {
        mean.weight = (1 - 1 / memory) * mean.weight + z.weight;
        mean.value += (z.value - mean.value) * (z.weight / mean.weight);
      }
    }
  }
  for (std::size_t predictor = 0; predictor < predictors; ++predictor) {
    tone.errors[predictor] += errors[predictor] - tone.errors[predictor] / recent_blocks;
  }
  if (tone.steady_blocks < slot_blocks_) {
    tone.steady_blocks =
        errors.back() < steady_change * errors.front() ? tone.steady_blocks + 1 : 0;
  }
  if (tone.chosen > 0) {
    const double over_noise = errors.front() / sums_.cols;
    tone.heard.turns = tone.turns;
    tone.heard.over_noise +=
        (over_noise - tone.heard.over_noise) / static_cast<double>(++tone.heard.blocks);
  }
  choose(tone, tone.steady_blocks >= slot_blocks_);
  if (!tone.dc) {
    steer(tone, turn);
  }
}

void ToneCanceller::steer(Tone& tone, std::complex<double> turn) const {
  const double weight = std::abs(turn);
  tone.steering_weight += weight - tone.steering_weight / recent_blocks;
  if (weight > 0) {
    const double gain = weight / tone.steering_weight;
    const double correction = gain * std::arg(turn) / (2 * std::numbers::pi * block_);
    if (++tone.corrections > settling_corrections) {
      tone.drift += correction * std::max(drift_gain, 1 / static_cast<double>(tone.corrections));
    }
    tone.turns += correction + tone.drift;
  }
}

/// Before a tone is established only DC is subtracted, and only with the longest memory.
void ToneCanceller::choose(Tone& tone, bool established) {
  const std::size_t allowed = established ? predictors : tone.dc ? 2 : 1;
  double least = tone.errors.front() / (tone.dc ? dc_handicap : spur_handicap);
  tone.chosen = 0;
  for (std::size_t predictor = 1; predictor < allowed; ++predictor) {
    if (const double error = predictor_bank[predictor].handicap * tone.errors[predictor];
        error < least) {
      least = error;
      tone.chosen = predictor;
    }
  }
  tone.idle_blocks = tone.chosen == 0 && !tone.dc ? tone.idle_blocks + 1 : 0;
}

void ToneCanceller::drop_needless_tones() {
  for (std::size_t index = tones_.size() - 1; index > 0; --index) {
    const Tone& tone = tones_[index];
    const bool idle = tone.idle_blocks > most_idle_blocks + slot_blocks_;
    if (idle && tone.heard.blocks > 0 && ended_.size() < most_tones) {
      ended_.push_back(tone.heard);
    }
    if (idle || known(tone.turns, index)) {
      tones_.erase(tones_.begin() + static_cast<std::ptrdiff_t>(index));
    }
  }
}

std::vector<ToneCanceller::Heard> ToneCanceller::heard() const {
  std::vector<Heard> all = ended_;
  for (const Tone& tone : tones_) {
    if (!tone.dc && tone.heard.blocks > 0) {
      all.push_back(tone.heard);
    }
  }
  return all;
}

}  // namespace gfrx
