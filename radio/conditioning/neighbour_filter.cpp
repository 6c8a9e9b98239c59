#include "radio/conditioning/neighbour_filter.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>
#include <numeric>

#include "detectors/air/units.hpp"
#include "detectors/kernels/linear_algebra.hpp"
#include "detectors/kernels/stream_kernels.hpp"
#include "radio/conditioning/small_median.hpp"

namespace gfrx {
namespace {

constexpr int pool_bins = 8;
/// A pool of one antenna's noise exceeds its mean by this much once in 10^10.
constexpr float foreign_margin = 10;
/// The sidelobes of a wide cell at one subcarrier from its edge, twice over for their fluctuation.
constexpr double first_sidelobe = 0.1;
/// After so many clean windows the band is calm. It then looks at only one window in `calm_hops`,
/// and at a few antennas in turn.
constexpr int calm_windows = 64;
constexpr int calm_hops = 4;
constexpr int calm_antennas = 8;
/// Tones this near to the cells are subtracted, since a filter so close would touch the cells.
constexpr double tone_guard_subcarriers = 2;

/// A pool to a subcarrier. Two pools from a neighbour, the window then leaks -80 dB.
int window_length(const Grid& grid) {
  constexpr unsigned least = 1024;
  constexpr unsigned most_values = 1 << 21;
  const unsigned most = std::bit_floor(most_values / std::max(grid.antennas, widest_vector));
  return static_cast<int>(
      std::clamp(std::bit_ceil<unsigned>(pool_bins * grid.carrier.fft_size), least, most));
}

ToneFinder finder_for(const Grid& grid, double range_hz, int length) {
  const double bins_a_subcarrier = static_cast<double>(length) / grid.carrier.fft_size;
  const double guard = range_hz / grid.carrier.spacing_hz() + tone_guard_subcarriers;
  const double count = (grid.highest - grid.lowest + 2 * guard) * bins_a_subcarrier;
  const double first = std::max((grid.lowest - guard) * bins_a_subcarrier, -length / 2.0);
  return {static_cast<int>(first), static_cast<int>(std::min<double>(count, length))};
}

}  // namespace

NeighbourFilter::NeighbourFilter(const Grid& grid, double range_hz)
    : grid_(&grid),
      range_hz_(std::min(range_hz, grid.carrier.sample_rate / 2)),
      fft_(window_length(grid), grid.antennas),
      bin_hz_(grid.carrier.sample_rate / fft_.size()),
      tones_(finder_for(grid, range_hz_, fft_.size())),
      rows_(fft_.rows(-hop(), fft_.size())),
      ones_(hop(), 1),
      minus_ones_(hop(), -1),
      weights_(grid.antennas),
      medians_(grid.antennas),
      lows_(grid.antennas),
      by_row_(fft_.size()),
      by_bin_(fft_.size()),
      pools_(fft_.size() / pool_bins),
      removed_(fft_.size()),
      tail_(hop(), grid.antennas) {
  for (int n = 0; n < fft_.size(); ++n) {
    // Scaled so that no power overflows.
    const double hann = std::pow(std::sin(std::numbers::pi * n / fft_.size()), 2);
    window_.emplace_back(static_cast<float>(hann / fft_.size()));
  }
  for (int pool = 0; pool < std::ssize(pools_); ++pool) {
    const double subcarriers = (distance_hz(pool, 0) - range_hz_) / grid.carrier.spacing_hz();
    sidelobes_.push_back(subcarriers < 1 ? 1 : static_cast<float>(first_sidelobe / subcarriers));
  }
  protect(0, range_hz_);
}

double NeighbourFilter::pool_hz(int pool) const {
  return (pool * pool_bins + (pool_bins - 1) / 2.0 - hop()) * bin_hz_;
}

double NeighbourFilter::distance_hz(int pool, double frequency_hz) const {
  const double spacing = grid_->carrier.spacing_hz();
  double least = INFINITY;
  for (std::size_t cell = 0; cell < grid_->cells.size(); ++cell) {
    const Tile& tile = grid_->tile(cell);
    const double centre = (tile.first_subcarrier + (tile.subcarriers - 1) / 2.0) * spacing;
    const double apart =
        std::remainder(pool_hz(pool) - frequency_hz - centre, grid_->carrier.sample_rate);
    least = std::min(least, std::abs(apart) - tile.subcarriers * spacing / 2);
  }
  return least;
}

void NeighbourFilter::protect(double frequency_hz, double doubt_hz) {
  const std::pair protection(std::round(frequency_hz / bin_hz_), doubt_hz);
  if (protection == protection_ && !protected_.empty()) {
    return;
  }
  protection_ = protection;
  protected_.resize(pools_.size());
  for (int pool = 0; pool < std::ssize(pools_); ++pool) {
    const double nearest_bin = distance_hz(pool, frequency_hz) - pool_bins * bin_hz_ / 2;
    protected_[pool] = nearest_bin < -doubt_hz ? 1 : 0;
  }
}

void NeighbourFilter::seek(std::int64_t frame) {
  begin_ = frame;
  next_ = frame - hop();
  has_tail_ = false;
  clean_windows_ = 0;
}

bool NeighbourFilter::advance(SampleBuffer& samples, bool ended) {
  bool found = false;
  while (true) {
    const int passed_over = clean_windows_ >= calm_windows ? (calm_hops - 1) * hop() : 0;
    if (next_ + (ended ? 1 : passed_over + fft_.size()) > samples.written()) {
      return found;
    }
    measure_powers(samples, next_ + passed_over, passed_over > 0);
    const bool foreign = find_foreign();
    if (foreign && passed_over > 0) {
      clean_windows_ = 0;  // It goes back for the windows that it passed over.
      continue;
    }
    // No later window reads this one's first half, so that can be changed now.
    if (has_tail_) {
      subtract(samples, next_, tail_);
    }
    if (foreign) {
      turn_frames(fft_.data(), removed_, fft_.data());
      fft_.inverse();
      subtract(samples, next_, fft_.data().row_range(0, hop()));
      copy(tail_, fft_.data().row_range(hop(), hop()));
      ++history_.filtered;
      history_.level_db += strongest_.level_db;
      history_.strongest = std::ranges::max(history_.strongest, strongest_, {}, &Peak::level_db);
    }
    has_tail_ = foreign;
    found |= foreign;
    clean_windows_ = foreign ? 0 : std::min(clean_windows_ + 1, calm_windows);
    history_.windows += passed_over > 0 ? calm_hops : 1;
    next_ += passed_over + hop();
  }
}

void NeighbourFilter::subtract(SampleBuffer& samples, std::int64_t first, ConstView foreign) {
  if (first >= begin_) {
    samples.change(first, hop(), [&](int done, View part) {
      combine_rows(part, ones_, part, minus_ones_, foreign.row_range(done, part.rows));
    });
  }
}

void NeighbourFilter::measure_powers(const SampleBuffer& samples, std::int64_t first, bool calm) {
  const int antennas = calm ? std::min(calm_antennas, grid_->antennas) : grid_->antennas;
  turn_ = turn_ + antennas < grid_->antennas ? turn_ + antennas : 0;
  fft_.narrow(antennas);
  samples.read(fft_.data(), first, window_, std::min(turn_, grid_->antennas - antennas));
  fft_.forward();

  // Rows that follow each other hold bins from all over the band, so their median is the noise.
  constexpr int samplings = 4;
  std::ranges::fill(weights_, 0);
  for (int sampling = 0; sampling < samplings; ++sampling) {
    median_powers(medians_, lows_,
                  fft_.data().row_range(hop() + sampling * median_segments, median_segments));
    std::ranges::transform(weights_, medians_, weights_.begin(), std::plus());
  }
  for (float& weight : weights_) {
    weight = std::isnormal(weight) ? 1 / weight : 0;
  }
  weighted_row_energies(by_row_, fft_.data(), weights_);
  for (std::size_t pool = 0, bin = 0; pool < pools_.size(); ++pool) {
    float sum = 0;
    for (int place = 0; place < pool_bins; ++place, ++bin) {
      by_bin_[bin] = by_row_[rows_[bin]];
      sum += by_bin_[bin];
    }
    pools_[pool] = sum;
  }
}

float NeighbourFilter::median_of_pools(int first, int count) const {
  // A sample of them is enough, and keeps the cost of a wide cell low.
  constexpr int most_ranked = 16;
  const auto size = static_cast<int>(pools_.size());
  const int ranked = std::min(count, most_ranked);
  const float step = static_cast<float>(count) / static_cast<float>(ranked);
  return small_median<most_ranked>(ranked, [&](int index) {
    return pools_[(first + static_cast<int>(step * static_cast<float>(index))) & (size - 1)];
  });
}

float NeighbourFilter::own_power() const {
  const double width_hz = pool_bins * bin_hz_;
  const double spacing = grid_->carrier.spacing_hz();
  float own = 0;
  for (std::size_t cell = 0; cell < grid_->cells.size(); ++cell) {
    const Tile& tile = grid_->tile(cell);
    const int width = std::max(1, static_cast<int>(tile.subcarriers * spacing / width_hz));
    const double first = ((tile.first_subcarrier - 0.5) * spacing - pool_hz(0)) / width_hz + 0.5;
    // Places half a width apart, so that three quarters of one lie on the cell.
    const double step = std::max(1, width / 2);
    const auto steps =
        static_cast<int>(std::ceil(range_hz_ / width_hz / step - (width > 2 ? 0.5 : 0)));
    for (int place = -steps; place <= steps; ++place) {
      own = std::max(own,
                     median_of_pools(static_cast<int>(std::lround(first + place * step)), width));
    }
  }
  return own;
}

bool NeighbourFilter::find_foreign() {
  const float own = own_power();
  if (!std::isnormal(own)) {
    return false;
  }
  tones_.add(by_bin_, own);
  const float noise = std::min(own, median_of_pools(0, static_cast<int>(pools_.size())));
  int strongest = -1;
  for (int pool = 0; pool < std::ssize(pools_); ++pool) {
    const float power = pools_[pool];
    if (protected_[pool] != 0 ||
        power <= foreign_margin * std::max(noise, own * sidelobes_[pool])) {
      continue;
    }
    if (strongest < 0) {
      std::ranges::fill(removed_, 0);
    }
    strongest = strongest < 0 || power > pools_[strongest] ? pool : strongest;
    for (int bin = pool * pool_bins; bin < (pool + 1) * pool_bins; ++bin) {
      removed_[rows_[bin]] = 1 - std::sqrt(noise / power);
    }
  }
  if (strongest >= 0) {
    strongest_ = {pool_hz(strongest),
                  db_from_power(pools_[strongest] / std::max(noise, 1e-12F * own))};
  }
  return strongest >= 0;
}

std::vector<double> NeighbourFilter::take_tones() {
  std::vector<double> found = tones_.take();
  for (double& bins : found) {
    bins *= bin_hz_;
  }
  return found;
}

Interference::Neighbour NeighbourFilter::neighbour() const {
  if (history_.filtered == 0) {
    return {};
  }
  return {history_.strongest.frequency_hz, history_.level_db / history_.filtered,
          history_.filtered / history_.windows};
}

}  // namespace gfrx
