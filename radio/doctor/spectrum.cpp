#include "radio/doctor/spectrum.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "radio/ofdm/fft.hpp"

namespace gfrx {
namespace {

using Frames = Eigen::Map<const Eigen::ArrayXXcf>;

/// Welch's method with Hann windows. Bin 0 is the lowest frequency. Returns the windows averaged.
double add_periodograms(Eigen::ArrayXd& power, const Frames& frames) {
  const auto bins = static_cast<int>(power.size());
  const Fft fft(bins);
  const Eigen::ArrayXf hann =
      Eigen::ArrayXf::LinSpaced(bins, 0, std::numbers::pi_v<float>).sin().square();
  Eigen::ArrayXcf window(bins);
  Eigen::ArrayXcf spectrum(bins);
  double windows = 0;
  constexpr Eigen::Index spectrum_antennas = 8;
  for (Eigen::Index antenna = 0; antenna < std::min(frames.rows(), spectrum_antennas); ++antenna) {
    const std::complex<float> dc = frames.row(antenna).mean();
    for (Eigen::Index first = 0; first + bins <= frames.cols(); first += bins / 2, ++windows) {
      window = (frames.row(antenna).segment(first, bins).transpose() - dc) * hann;
      fft.transform(std::span(spectrum.data(), bins), std::span(window.data(), bins));
      for (int bin = 0; bin < bins; ++bin) {
        power[bin] += std::norm(std::complex<double>(spectrum[fft.bin(bin - bins / 2)]));
      }
    }
  }
  return windows;
}

}  // namespace

std::vector<std::size_t> strongest_stretches(std::span<const std::complex<float>> values,
                                             int antennas, std::size_t length, std::size_t count) {
  // Stretches begin on a grid of parts, so that one can be centred on a lone packet.
  constexpr std::size_t parts = 8;
  const std::size_t part = std::max<std::size_t>(1, length / parts);
  const std::size_t frames = values.size() / antennas;
  std::vector<double> scores(frames > length ? (frames - length) / part + 1 : 1);
  for (std::size_t index = 0; (index + 1) * part <= frames; ++index) {
    const double energy =
        Frames(&values[index * part * antennas], antennas, static_cast<Eigen::Index>(part))
            .abs2()
            .sum();
    for (std::size_t place = 0; place < parts && std::isfinite(energy); ++place) {
      if (index >= place && index - place < scores.size()) {
        scores[index - place] += energy * static_cast<double>(std::min(place + 1, parts - place));
      }
    }
  }
  std::vector<std::size_t> starts;
  while (starts.size() < count && std::ranges::max(scores) >= 0) {
    const auto best = static_cast<std::size_t>(std::ranges::max_element(scores) - scores.begin());
    starts.push_back(best * part);
    for (std::size_t near = best - std::min(best, parts - 1);
         near < std::min(scores.size(), best + parts); ++near) {
      scores[near] = -1;
    }
  }
  return starts;
}

std::vector<Band> occupied_bands(std::span<const std::complex<float>> values, int antennas,
                                 int bins) {
  Eigen::ArrayXd power = Eigen::ArrayXd::Zero(bins);
  const double windows =
      add_periodograms(power, Frames(values.data(), antennas, std::ssize(values) / antennas));
  if (!std::isnormal(power.sum())) {
    return {};
  }
  // The noise is read low in the order, but above the edges that a radio's filter takes away. The
  // margin is for ripple, and for five deviations with the distance of that reading from the mean.
  Eigen::ArrayXd sorted = power;
  std::sort(sorted.begin(), sorted.end());
  const double noise = std::max(sorted[bins * 3 / 10], 1e-3 * sorted[bins - 1]);
  const double threshold = noise * 1.3 * std::pow(1 + 2 / std::sqrt(windows), 3);

  std::vector<Band> bands;
  const auto frequency = [bins](int edge) { return (edge - std::floor(bins / 2.0) - 0.5) / bins; };
  for (int low = 0; low < bins; ++low) {
    int high = low;
    while (high < bins && power[high] > threshold) {
      ++high;
    }
    if (high > low) {
      // Its edges are where it has fallen to a third of its mean, and not the ends of its skirts.
      const double mean = (power.segment(low, high - low) - noise).mean();
      int first = low;
      int last = high - 1;
      for (; power[first] - noise < mean / 3; ++first) {
      }
      for (; power[last] - noise < mean / 3; --last) {
      }
      bands.push_back({frequency(first), frequency(last + 1), mean * (high - low)});
      low = high;
    }
  }
  std::ranges::stable_sort(bands, std::greater{}, &Band::excess);
  return bands;
}

}  // namespace gfrx
