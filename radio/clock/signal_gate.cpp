#include "radio/clock/signal_gate.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>

#include "detectors/kernels/stream_kernels.hpp"

namespace gfrx {
namespace {

constexpr int background_slots = 64;
/// A slot that stands out counts as at most so many times the background, and for so much less
/// than one that does not. So bursts hide no packet until they fill four fifths of the time.
constexpr float background_limit = 3;
constexpr int burst_discount = 8;
/// An antenna's background begins anew where its power is below this share of it.
constexpr float background_drop = 0.5F;
/// In standard deviations: noise alone passes a few times in a million tests.
constexpr double significant = 4.5;
constexpr double hint = 2;
/// A radio's noise is not flat to better than this.
constexpr double floor_ripple = 1.25;
/// The floor is the quietest run of so many bins around the cells.
constexpr int floor_run = 3;
/// A cell is filled if all but one of so many parts have this share of its mean rise. Echoes seldom
/// take more.
constexpr int fill_parts = 6;
constexpr double least_fill = 1.0 / 8;

}  // namespace

SignalGate::SignalGate(const Grid& grid, double range_hz)
    : grid_(&grid),
      reach_(std::min(grid.carrier.fft_size / 2,
                      static_cast<int>(std::ceil(range_hz / grid.carrier.spacing_hz())))),
      lowest_(grid.lowest - reach_ - 2 * floor_run),
      lanes_(whole_vectors(grid.antennas)),
      fft_(grid.carrier.fft_size, grid.antennas),
      rows_(fft_.rows(lowest_, grid.highest + reach_ + 2 * floor_run + 1 - lowest_)),
      window_(fft_.size(), 1 / static_cast<float>(fft_.size())),
      powers_(rows_.size() * lanes_),
      background_(powers_.size()),
      now_(rows_.size() + 1),
      usual_(now_.size()) {}

SignalGate::Level SignalGate::observe(const SampleBuffer& samples, std::int64_t first) {
  measure(samples, first);
  combine_antennas();
  Level level = Level::quiet;
  if (terms_ == 0) {
    return level;
  }
  for (std::size_t cell = 0; cell < grid_->cells.size(); ++cell) {
    const Tile& tile = grid_->tile(cell);
    for (int shift = -reach_; shift <= reach_ && level != Level::packet; ++shift) {
      level = std::max(level, level_of(tile.first_subcarrier + shift, tile.subcarriers));
    }
  }
  update_background(level);
  return level;
}

bool SignalGate::hints_at(std::size_t cell, double frequency_hz) const {
  const Tile& tile = grid_->tile(cell);
  const double shift =
      std::clamp<double>(frequency_hz / grid_->carrier.spacing_hz(), -reach_, reach_);
  const Power power =
      power_of(tile.first_subcarrier + static_cast<int>(std::lround(shift)), tile.subcarriers);
  return terms_ > 0 && (power.above(power.usual, hint) ||
                        power.above(floor_ripple * floor_ * tile.subcarriers, hint));
}

void SignalGate::measure(const SampleBuffer& samples, std::int64_t first) {
  std::ranges::fill(powers_, 0);
  for (std::int64_t done = 0; done + fft_.size() <= grid_->slot_samples; done += fft_.size()) {
    samples.read(fft_.data(), first + done, window_);
    fft_.forward();
    add_powers(powers_.data(), lanes_, fft_.data(), rows_, 1);
  }
}

void SignalGate::combine_antennas() {
  const auto bins = std::ssize(rows_);
  const auto powers = Eigen::MatrixXf::Map(powers_.data(), lanes_, bins).topRows(grid_->antennas);
  auto background = Eigen::MatrixXf::Map(background_.data(), lanes_, bins).topRows(grid_->antennas);
  const Eigen::VectorXf totals = powers * Eigen::VectorXf::Ones(bins);
  Eigen::VectorXf weights = background * Eigen::VectorXf::Ones(bins);
  int live = 0;
  for (int antenna = 0; antenna < grid_->antennas; ++antenna) {
    if (!std::isnormal(totals[antenna])) {
      weights[antenna] = 0;
      continue;
    }
    if (!std::isnormal(weights[antenna]) || totals[antenna] < background_drop * weights[antenna]) {
      background.row(antenna) = powers.row(antenna);
      slots_ = 0;
      weights[antenna] = totals[antenna];
    }
    weights[antenna] = 1 / weights[antenna];
    ++live;
  }
  const std::int64_t windows = grid_->slot_samples / fft_.size();
  terms_ = static_cast<double>(live * windows);
  floor_ = INFINITY;
  for (std::ptrdiff_t bin = 0; bin < bins; ++bin) {
    now_[bin + 1] = now_[bin] + weights.dot(powers.col(bin));
    usual_[bin + 1] = usual_[bin] + weights.dot(background.col(bin));
    if (bin + 1 >= floor_run) {
      floor_ = std::min(floor_, (usual_[bin + 1] - usual_[bin + 1 - floor_run]) / floor_run);
    }
  }
}

void SignalGate::update_background(Level level) {
  const bool usual = level <= Level::steady;
  slots_ = std::min(slots_ + (usual ? 1 : 0), background_slots);
  const int memory = usual ? slots_ : burst_discount * background_slots;
  const auto powers = Eigen::ArrayXf::Map(powers_.data(), std::ssize(powers_));
  auto background = Eigen::ArrayXf::Map(background_.data(), std::ssize(background_));
  background +=
      (powers.min(background_limit * background) - background) / static_cast<float>(memory);
}

SignalGate::Power SignalGate::power_of(int first_subcarrier, int subcarriers) const {
  const int first = first_subcarrier - lowest_;
  return {now_[first + subcarriers] - now_[first], usual_[first + subcarriers] - usual_[first],
          std::sqrt((1 + 1.0 / std::max(slots_, 1)) / (terms_ * subcarriers))};
}

/// Whether a cell's background is above that of the outermost bins. Cells that fill the FFT leave
/// none to compare with, and so may always be there.
bool SignalGate::stands_out(const Power& cell, int subcarriers) const {
  const auto bins = static_cast<int>(rows_.size());
  if (bins > fft_.size()) {
    return true;
  }
  constexpr int side = 2 * floor_run;
  const double beside = (usual_[side] + usual_[bins] - usual_[bins - side]) / (2 * side);
  const double variance = (1.0 / subcarriers + 0.5 / side) / (terms_ * std::max(slots_, 1));
  return cell.usual > beside * subcarriers * (1 + significant * std::sqrt(variance));
}

SignalGate::Level SignalGate::level_of(int first_subcarrier, int subcarriers) const {
  const Power whole = power_of(first_subcarrier, subcarriers);
  if (!whole.above(whole.usual, significant)) {
    const bool steady = whole.above(floor_ripple * floor_ * subcarriers, significant);
    return steady ? Level::steady : stands_out(whole, subcarriers) ? Level::faint : Level::quiet;
  }
  const int width = std::max(1, subcarriers / fill_parts);
  const double least_rise = least_fill * (whole.now - whole.usual) * width / subcarriers;
  int empty = 0;
  for (int index = 0; index < fill_parts; ++index) {
    const Power part =
        power_of(first_subcarrier + index * (subcarriers - width) / (fill_parts - 1), width);
    empty += part.now - part.usual < least_rise - hint * part.deviation * part.usual ? 1 : 0;
  }
  return empty > 1 ? Level::burst : Level::packet;
}

}  // namespace gfrx
