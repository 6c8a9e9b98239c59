#include "radio/conditioning/impulse_blanker.hpp"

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
/// An antenna sparks if this share of its samples were impulses, over so many blocks. It is more
/// than a signal's own peaks come to, so that the state does not keep itself up.
constexpr float sparking_share = 0.02F;
constexpr float sparking_blocks = 16;

int chunk_frames(const Grid& grid, double rate) {
  const double symbol = grid.slot_seconds() / grid.ofdm_symbols * rate;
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

ImpulseBlanker::ImpulseBlanker(const Grid& grid, double rate)
    : antennas_(grid.antennas),
      chunk_(chunk_frames(grid, rate)),
      impulse_ratio_(impulse_ratio_of(grid)),
      levels_(static_cast<std::size_t>(block_chunks + 2 * side_chunks) * antennas_),
      lows_(antennas_),
      thresholds_(antennas_),
      recent_share_(antennas_) {}

void ImpulseBlanker::interrupt() { std::ranges::fill(levels_, absurd_power); }

std::span<float> ImpulseBlanker::levels(int chunk) {
  return std::span(levels_).subspan(static_cast<std::size_t>(chunk + side_chunks) * antennas_,
                                    antennas_);
}

void ImpulseBlanker::measure(int chunk, ConstView frames) {
  const std::span<float> level = levels(chunk);
  median_powers(level, lows_, frames.row_range(chunk * chunk_, chunk_));
  for (int antenna = 0; antenna < antennas_; ++antenna) {
    level[antenna] = recent_share_[antenna] > sparking_share ? lows_[antenna] : level[antenna];
  }
}

void ImpulseBlanker::blank(View frames) {
  blanked_.assign(antennas_, 0);
  live_.assign(antennas_, 0);
  for (int chunk = 0; chunk < side_chunks; ++chunk) {
    measure(chunk, frames);
  }
  for (int chunk = 0; chunk < block_chunks; ++chunk) {
    measure(chunk + side_chunks, frames);
    const float* first = levels(chunk - side_chunks).data();
    for (int antenna = 0; antenna < antennas_; ++antenna) {
      float most = 0;
      for (int near = 0; near <= 2 * side_chunks; ++near) {
        most = std::max(most, first[near * antennas_ + antenna]);
      }
      thresholds_[antenna] = impulse_ratio_ * most;
    }
    blank_frames(frames.row_range(chunk * chunk_, chunk_), thresholds_, blanked_, live_);
  }
  for (int chunk = -side_chunks; chunk < 0; ++chunk) {
    std::ranges::copy(levels(block_chunks + chunk), levels(chunk).begin());
  }
  for (int antenna = 0; antenna < antennas_; ++antenna) {
    const float share = blanked_[antenna] / static_cast<float>(block());
    recent_share_[antenna] += (share - recent_share_[antenna]) / sparking_blocks;
  }
}

}  // namespace gfrx
