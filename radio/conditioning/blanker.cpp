#include "radio/conditioning/blanker.hpp"

#include <algorithm>
#include <cmath>

#include "detectors/kernels/stream_kernels.hpp"

namespace gfrx {
namespace {

/// Shorter chunks give medians that are too noisy, and longer ones do not stay in the cache.
constexpr int least_chunk = 128;
constexpr int most_chunk = 2048;
/// Noise exceeds its mean power by this much once in 10^10 samples, which leaves room for a median
/// that is too low.
constexpr float usual_impulse_ratio = 25;
/// A converter is frozen if it gives one value for an eighth of a chunk.
constexpr int frozen_groups = 8;

int chunk_frames(const Grid& grid, double input_rate) {
  const double symbol = grid.slot_seconds() / grid.ofdm_symbols * input_rate;
  const double frames = std::clamp<double>(symbol, least_chunk, most_chunk);
  return static_cast<int>(frames) / median_segments * median_segments;
}

/// A cell's own pilots may be in phase on all K subcarriers, which is a peak of K times the mean.
float impulse_ratio_of(const Grid& grid) {
  const bool own_pilots = std::ranges::any_of(
      grid.cells, [](const Cell* cell) { return cell->config().pilots == PilotMode::own; });
  return usual_impulse_ratio + (own_pilots ? 4 * static_cast<float>(grid.widest) : 0);
}

}  // namespace

Blanker::Blanker(const Grid& grid, double input_rate)
    : antennas_(grid.antennas),
      chunk_(chunk_frames(grid, input_rate)),
      impulse_ratio_(impulse_ratio_of(grid)),
      frames_(reach(), antennas_),
      medians_(static_cast<std::size_t>(block_chunks + 2 * side_chunks) * antennas_),
      thresholds_(antennas_),
      uncounted_(antennas_) {}

void Blanker::interrupt() { std::ranges::fill(medians_, 0); }

std::span<float> Blanker::medians(int chunk) {
  return std::span(medians_).subspan(static_cast<std::size_t>(chunk + side_chunks) * antennas_,
                                     antennas_);
}

ConstView Blanker::clean(const Complex* frames, ToneCanceller& tones) {
  for (std::vector<float>* sums : {&impulses_, &frozen_, &not_finite_, &live_, &energy_}) {
    sums->assign(antennas_, 0);
  }
  tones.predict();
  for (int chunk = 0; chunk < block_chunks + side_chunks; ++chunk) {
    admit(chunk, frames, tones);
    if (chunk >= side_chunks) {
      blank(chunk - side_chunks);
    }
  }
  for (int chunk = -side_chunks; chunk < 0; ++chunk) {
    std::ranges::copy(medians(block_chunks + chunk), medians(chunk).begin());
  }
  const ConstView cleaned = frames_.row_range(0, block());
  tones.learn(cleaned, live_, energy_);
  return cleaned;
}

void Blanker::admit(int chunk, const Complex* frames, const ToneCanceller& tones) {
  const int first = chunk * chunk_;
  const View part = frames_.row_range(first, chunk_);
  const bool counted = chunk < block_chunks;  // The others come again with the next block.
  admit_frames(part, frames + static_cast<std::ptrdiff_t>(first) * antennas_,
               {.phasors = tones.phasors().row_range(first, chunk_),
                .amplitudes = tones.amplitudes(),
                .group = chunk_ / frozen_groups,
                .only_zeros_freeze = constants_allowed_,
                .frozen = counted ? frozen_ : uncounted_,
                .not_finite = counted ? not_finite_ : uncounted_});
  median_powers(medians(chunk), part);
}

void Blanker::blank(int chunk) {
  std::ranges::fill(thresholds_, 0);
  for (int near = chunk - side_chunks; near <= chunk + side_chunks; ++near) {
    const auto powers = medians(near);
    for (int antenna = 0; antenna < antennas_; ++antenna) {
      thresholds_[antenna] = std::max(thresholds_[antenna], impulse_ratio_ * powers[antenna]);
    }
  }
  blank_frames(frames_.row_range(chunk * chunk_, chunk_), thresholds_, {impulses_, live_, energy_});
}

Blanker::Counts Blanker::counts(int antenna) const {
  return {static_cast<std::uint64_t>(impulses_[antenna]),
          static_cast<std::uint64_t>(frozen_[antenna]),
          static_cast<std::uint64_t>(not_finite_[antenna])};
}

}  // namespace gfrx
