#include "radio/doctor/antenna_lags.hpp"

#include <algorithm>
#include <cmath>

#include "radio/doctor/slot_matrix.hpp"

namespace gfrx {
namespace {

constexpr int longest_lag = 256;
constexpr int most_references = 8;
/// More would add time, and no certainty.
constexpr int most_lag_symbols = 2048;

/// Symbols x antennas. Each value has the size 1, so that no burst or strong slot counts for more.
Eigen::MatrixXcf joined_phases(std::span<const CutSlot> slots, SlotShape shape) {
  Eigen::MatrixXcf stream(std::ssize(slots) * shape.symbols, shape.antennas);
  for (Eigen::Index index = 0; index < std::ssize(slots); ++index) {
    Eigen::MatrixXcf y = slot_matrix(slots[index], shape);
    const Eigen::VectorXcf means = y.rowwise().mean();
    y.colwise() -= means;
    stream.middleRows(index * shape.symbols, shape.symbols) = y.transpose().array().sign();
  }
  return stream;
}

}  // namespace

std::vector<int> find_antenna_lags(std::span<const CutSlot> slots, SlotShape shape) {
  std::vector<int> lags(shape.antennas);
  const int length = shape.symbols;
  const int count =
      std::min(static_cast<int>(slots.size()), std::max(4, most_lag_symbols / length));
  constexpr int fewest_slots = 3;
  if (count < fewest_slots || shape.antennas < 2) {
    return lags;
  }
  const Eigen::MatrixXcf stream = joined_phases(slots.first(count), shape);
  const int reach = std::min(longest_lag, count / 4 * length + length / 2);

  // scores(reach + d, j), against the first antennas that are in step with antenna 0.
  Eigen::ArrayXXf scores = Eigen::ArrayXXf::Zero(2 * reach + 1, shape.antennas);
  Eigen::ArrayXf terms = Eigen::ArrayXf::Zero(2 * reach + 1);
  const auto add_reference = [&](int reference) {
    for (int lag = -reach; lag <= reach; ++lag) {
      for (int start = 0; start < stream.rows(); start += length) {
        if (start + lag >= 0 && start + lag + length <= stream.rows()) {
          const Eigen::RowVectorXcf sums = stream.col(reference).segment(start, length).adjoint() *
                                           stream.middleRows(start + lag, length);
          scores.row(reach + lag) += sums.array().abs2() / static_cast<float>(length);
          terms[reach + lag] += 1;
        }
      }
    }
  };
  add_reference(0);
  for (int antenna = 1, references = 1; antenna < shape.antennas; ++antenna) {
    // Each term is exponential with the mean 1 where the samples are unrelated.
    constexpr float deviations = 7;
    const Eigen::ArrayXf excess = (scores.col(antenna) - terms) / terms.max(1).sqrt();
    Eigen::Index best = 0;
    const float largest = excess.maxCoeff(&best);
    // Less will do for the lag of the antenna before, which is likely on the same radio.
    const float like_neighbour = excess[reach + lags[antenna - 1]];
    if (largest > deviations && largest > 3 * excess[reach]) {
      lags[antenna] = static_cast<int>(best) - reach;
    } else if (like_neighbour > excess[reach]) {
      lags[antenna] = lags[antenna - 1];
    } else if (references < most_references) {
      add_reference(antenna);
      ++references;
    }
  }
  return lags;
}

}  // namespace gfrx
