#include "radio/downlink/tone_watch.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>

#include "detectors/kernels/stream_kernels.hpp"

namespace gfrx {
namespace {

/// Noise passes in about one bin of ten million. The town's tone passes from about -7 dB.
constexpr float floor_margin = 6;
/// The header puts a tenth or less of the tone's power in its bin.
constexpr float ending_margin = 3;
/// The bins on either side that give the floor: clear of the window's main lobe.
constexpr int nearest_side_bin = 3;
constexpr int farthest_side_bin = 10;

int watched_block(const BeaconFormat& format, int antennas) {
  constexpr std::uint64_t most_values = 1 << 21;
  const auto tone = format.slot_samples() - format.tile().carrier.start(1);
  const std::uint64_t most = most_values / whole_vectors(antennas);
  return static_cast<int>(
      std::bit_floor(std::min<std::uint64_t>(tone / (SeenTone::blocks + 1), most)));
}

}  // namespace

ToneWatch::ToneWatch(const BeaconFormat& format, int antennas, double range_hz)
    : antennas_(antennas),
      stride_(whole_vectors(antennas)),
      fft_(watched_block(format, antennas), antennas),
      last_(antennas) {
  for (int n = 0; n < block(); ++n) {
    // Scaled so that no power overflows.
    const double hann = std::pow(std::sin(std::numbers::pi * n / block()), 2);
    window_.emplace_back(static_cast<float>(hann / block()));
  }
  const double range_turns = std::min(0.5, range_hz / format.tile().carrier.sample_rate);
  centre_ = static_cast<int>(std::ceil(range_turns * block())) + farthest_side_bin;
  rows_ = fft_.rows(-centre_, 2 * centre_ + 1);
  seek(0);
}

void ToneWatch::seek(std::int64_t sample) {
  next_ = sample;
  for (std::vector<float>& powers : powers_) {
    powers.assign(rows_.size() * stride_, 0);
  }
  std::ranges::fill(last_, Sighting());
}

void ToneWatch::advance(const SampleBuffer& samples, std::vector<SeenTone>& tones) {
  for (; next_ + block() <= samples.end(); next_ += block()) {
    samples.read(fft_.data(), next_, window_);
    fft_.forward();
    std::rotate(powers_.begin(), powers_.begin() + 1, powers_.end());
    std::ranges::fill(powers_.back(), 0);
    add_powers(powers_.back().data(), stride_, fft_.data(), rows_, 1);
    find_bins();
    for (int antenna = 0; antenna < antennas_; ++antenna) {
      // One tone passes in up to three blocks running.
      const int bin = found_[antenna];
      const Sighting& last = last_[antenna];
      if (bin > 0 && (std::abs(bin - last.bin) > 1 || last.sample < next_ - 2 * block())) {
        last_[antenna] = {bin, next_};
        tones.push_back(
            {antenna, first_needed(), block(), static_cast<double>(bin - centre_) / block()});
      }
    }
  }
}

void ToneWatch::find_bins() {
  found_.assign(antennas_, 0);
  strongest_.assign(antennas_, 0);
  for (int bin = farthest_side_bin; bin + farthest_side_bin < std::ssize(rows_); ++bin) {
    for (int antenna = 0; antenna < antennas_; ++antenna) {
      const auto at = [&](int block) { return power(block, bin, antenna); };
      const float during = std::min(at(0), std::min(at(1), at(2)));
      // One bin on each side is a part of the floor, and already rules out most of the noise.
      const float beside =
          power(1, bin - nearest_side_bin, antenna) + power(1, bin + nearest_side_bin, antenna);
      const float least = std::max(std::max(strongest_[antenna], 2 * beside),
                                   ending_margin * std::min(at(3), at(4)));
      if (during > least && during > floor_margin * floor_beside(bin, antenna)) {
        strongest_[antenna] = during;
        found_[antenna] = bin;
      }
    }
  }
}

/// The higher side counts, so that the edge of a cell is no tone.
float ToneWatch::floor_beside(int bin, int antenna) const {
  float below = 0;
  float above = 0;
  for (int block = 0; block < SeenTone::blocks; ++block) {
    for (int apart = nearest_side_bin; apart <= farthest_side_bin; ++apart) {
      below += power(block, bin - apart, antenna);
      above += power(block, bin + apart, antenna);
    }
  }
  return std::max(below, above) / (SeenTone::blocks * (farthest_side_bin - nearest_side_bin + 1));
}

}  // namespace gfrx
