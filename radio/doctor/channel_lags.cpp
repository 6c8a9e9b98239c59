#include "radio/doctor/channel_lags.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>

#include "radio/doctor/median.hpp"
#include "radio/ofdm/fft.hpp"

namespace gfrx {
namespace {

/// Noise reaches about 3 somewhere among the lags.
constexpr float clear_deviations = 4.5F;
/// At most; about a packet.
constexpr double block_symbols = 24;
constexpr double shortest_block = 16;
constexpr double longest_block = 1 << 16;
/// Of all blocks and antennas together. More would add time, and little certainty.
constexpr std::size_t most_transformed_values = 1 << 24;
constexpr std::size_t most_blocks = 64;

struct Peak {
  int lag = 0;
  bool clear = false;     ///< It stands above the floor.
  bool off_zero = false;  ///< It also stands above the lag 0.
};

/// An impulse, or a strong tone's sudden end, would match any other. So this limits the values, and
/// fades them in and out over `ramp`.
void soften(std::span<Complex> values, int ramp) {
  constexpr float most_times_the_mean = 4;
  float sum = 0;
  for (const Complex value : values) {
    sum += std::sqrt(std::norm(value));
  }
  const float limit = most_times_the_mean * sum / static_cast<float>(values.size());
  for (Complex& value : values) {
    if (std::norm(value) > limit * limit) {
      value *= limit / std::abs(value);
    }
  }
  for (int index = 0; index < ramp; ++index) {
    const auto fade = static_cast<float>((1 - std::cos(std::numbers::pi * index / ramp)) / 2);
    values[index] *= fade;
    values[values.size() - 1 - index] *= fade;
  }
}

/// A block lies in the middle of a window of four times its length, which leaves room for the lags.
class BlockCorrelator {
 public:
  BlockCorrelator(const Grid& grid, std::span<const Run> stretches, const Tuning& tuning,
                  int length)
      : antennas_(grid.antennas),
        length_(length),
        size_(4 * length_),
        reach_((size_ - length_) / 2),
        forward_(size_),
        inverse_(size_, Fft::Direction::inverse) {
    const double bins_a_subcarrier = size_ * grid.carrier.spacing_hz() / tuning.rate;
    for (const int subcarrier : grid.subcarriers) {
      const double middle = size_ * tuning.centre_hz / tuning.rate + subcarrier * bins_a_subcarrier;
      const auto end = static_cast<int>(std::ceil(middle + bins_a_subcarrier / 2));
      for (auto k = static_cast<int>(std::ceil(middle - bins_a_subcarrier / 2)); k < end; ++k) {
        band_.push_back(forward_.bin(k));
      }
    }
    const std::size_t wanted =
        std::clamp<std::size_t>(most_transformed_values / size_ / antennas_, 1, most_blocks);
    for (const Run& stretch : stretches) {
      const auto frames = static_cast<int>(stretch.values.size() / antennas_);
      for (int first = 0; first + length_ <= frames && blocks_.size() < wanted; first += length_) {
        blocks_.push_back({stretch.values, first});
      }
    }
  }

  [[nodiscard]] int reach() const { return reach_; }

  [[nodiscard]] std::vector<Peak> peaks(int reference) {
    std::vector<Peak> all(antennas_);
    if (blocks_.empty() || band_.empty()) {
      return all;
    }
    set_reference(reference);
    for (int antenna = 0; antenna < antennas_; ++antenna) {
      all[antenna] = peak_of(antenna);
    }
    return all;
  }

  /// That of the median power, which is neither dead nor full of noise.
  [[nodiscard]] int usual_antenna() const {
    std::vector<float> powers(antennas_);
    for (const Block& block : blocks_) {
      const auto values = block.values.subspan(static_cast<std::size_t>(block.first) * antennas_);
      for (int index = 0; index < length_ * antennas_; ++index) {
        const float power = std::norm(values[index]);
        powers[index % antennas_] += std::isfinite(power) ? power : 0;
      }
    }
    return static_cast<int>(std::ranges::find(powers, median_of(powers)) - powers.begin());
  }

 private:
  struct Block {
    std::span<const Complex> values;
    int first;  ///< A frame of them.
  };

  /// The band's bins, of the block and `margin` frames to either side.
  [[nodiscard]] std::vector<Complex> spectrum(const Block& block, int antenna, int margin) const {
    std::vector<Complex> window(size_);
    const auto frames = static_cast<int>(block.values.size() / antennas_);
    const int first = std::max(0, block.first - margin);
    const int end = std::min(frames, block.first + length_ + margin);
    for (int frame = first; frame < end; ++frame) {
      const Complex value = block.values[static_cast<std::size_t>(frame) * antennas_ + antenna];
      window[frame - block.first + reach_] = std::isfinite(std::norm(value)) ? value : Complex();
    }
    soften(std::span(window).subspan(first - block.first + reach_, end - first), length_ / 8);
    std::vector<Complex> bins(size_);
    forward_.transform(bins, window);
    std::vector<Complex> in_band(band_.size());
    std::ranges::transform(band_, in_band.begin(), [&bins](int bin) { return bins[bin]; });
    return in_band;
  }

  /// A tone correlates at every lag, so the weights level the strongest tenth of the bins.
  void set_reference(int antenna) {
    std::vector<float> powers(band_.size());
    for (const Block& block : blocks_) {
      const auto& bins = references_.emplace_back(spectrum(block, antenna, 0));
      std::ranges::transform(powers, bins, powers.begin(),
                             [](float sum, Complex bin) { return sum + std::norm(bin); });
    }
    std::vector<float> sorted = powers;
    std::ranges::sort(sorted);
    const float ceiling = sorted[sorted.size() * 9 / 10];
    for (const float power : powers) {
      weights_.push_back(power > ceiling ? ceiling / power : 1);
    }
  }

  [[nodiscard]] Peak peak_of(int antenna) const {
    std::vector<float> sums(2 * reach_ + 1);
    std::vector<Complex> product(size_);
    std::vector<Complex> correlation(size_);
    for (std::size_t block = 0; block < blocks_.size(); ++block) {
      const std::vector<Complex> bins = spectrum(blocks_[block], antenna, reach_);
      double own_energy = 0;
      double reference_energy = 0;
      for (std::size_t index = 0; index < band_.size(); ++index) {
        own_energy += weights_[index] * std::norm(bins[index]);
        reference_energy += weights_[index] * std::norm(references_[block][index]);
      }
      const auto scale = static_cast<float>(1 / std::sqrt(own_energy * reference_energy));
      if (!std::isnormal(scale)) {
        continue;
      }
      for (std::size_t index = 0; index < band_.size(); ++index) {
        product[band_[index]] =
            scale * weights_[index] * std::conj(references_[block][index]) * bins[index];
      }
      inverse_.transform(correlation, product);
      for (int lag = -reach_; lag <= reach_; ++lag) {
        sums[reach_ + lag] += std::norm(correlation[(lag + size_) % size_]);
      }
    }
    const auto top = std::ranges::max_element(sums);
    const float unrelated = median_of(sums);
    const auto stands_above = [&](float other) {
      const float floor = unrelated / static_cast<float>(blocks_.size());
      return *top - other > clear_deviations * std::sqrt(2 * floor * (*top + other));
    };
    const bool clear = stands_above(unrelated);
    return {static_cast<int>(top - sums.begin()) - reach_, clear,
            clear && stands_above(sums[reach_])};
  }

  int antennas_;
  int length_;  ///< Of a block, in frames.
  int size_;    ///< Of its window.
  int reach_;
  Fft forward_;
  Fft inverse_;
  std::vector<int> band_;  ///< The cells' bins.
  std::vector<Block> blocks_;
  std::vector<std::vector<Complex>> references_;  ///< By block.
  std::vector<float> weights_;
};

/// A power of two.
int block_length(double at_most) {
  return static_cast<int>(
      std::bit_floor(static_cast<unsigned>(std::clamp(at_most, shortest_block, longest_block))));
}

}  // namespace

std::vector<int> find_channel_lags(const Grid& grid, std::span<const Run> stretches,
                                   const Run& long_stretch, const Tuning& tuning) {
  // Echoes move a peak by less, and the prefix absorbs as much.
  const double harmless =
      std::ranges::min(grid.carrier.cyclic_prefix) / 2.0 * tuning.rate / grid.carrier.sample_rate;
  const auto apart = [harmless](const Peak& peak) {
    return peak.off_zero && std::abs(peak.lag) > harmless;
  };

  BlockCorrelator near(grid, stretches, tuning,
                       block_length(block_symbols * tuning.rate / grid.carrier.spacing_hz()));
  const int reference = near.usual_antenna();
  std::vector<Peak> peaks = near.peaks(reference);
  if (std::ranges::any_of(peaks, [&](const Peak& peak) { return !peak.clear || apart(peak); })) {
    constexpr double fewest_blocks = 4;
    const double frames = static_cast<double>(long_stretch.values.size()) / grid.antennas;
    BlockCorrelator far(grid, {&long_stretch, 1}, tuning, block_length(frames / fewest_blocks));
    std::ranges::transform(
        peaks, far.peaks(reference), peaks.begin(),
        [&near](const Peak& close, const Peak& distant) {
          return distant.off_zero && std::abs(distant.lag) > near.reach() ? distant : close;
        });
  }

  std::vector<int> lags(grid.antennas);
  if (std::ranges::none_of(peaks, apart)) {
    return lags;
  }
  const int first = peaks[0].clear ? peaks[0].lag : 0;
  std::ranges::transform(peaks, lags.begin(), [&](const Peak& peak) {
    return peak.clear && std::abs(peak.lag - first) > harmless / 2 ? peak.lag - first : 0;
  });
  return lags;
}

}  // namespace gfrx
