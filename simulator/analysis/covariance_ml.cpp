#include "simulator/analysis/covariance_ml.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <numeric>

namespace gfrx {
namespace {

/// As many as Marata, Ollila and Alves give it.
constexpr int covariance_sweeps = 15;

Eigen::MatrixXcf transposed_copy(ConstView view) {
  return Eigen::MatrixXcf::NullaryExpr(view.cols, view.rows, [view](auto row, auto col) {
    return view(static_cast<int>(col), static_cast<int>(row));
  });
}

}  // namespace

std::vector<float> covariance_ml_powers(const Cell& cell, ConstView pilot_samples,
                                        float noise_variance, Random& random) {
  const Matrix book(cell.pilots().size(), cell.pilot_symbols());
  for (int k = 0; k < book.rows; ++k) {
    cell.pilots().write(book.row(k), k);
  }
  const Eigen::MatrixXcf pilots = transposed_copy(book);
  // S = root^H root
  const Eigen::MatrixXcf root =
      transposed_copy(pilot_samples).adjoint() / std::sqrt(static_cast<float>(pilot_samples.rows));

  Eigen::MatrixXcf inverse = Eigen::MatrixXcf::Identity(book.cols, book.cols) / noise_variance;
  std::vector<float> powers(book.rows);
  std::vector<int> order(book.rows);
  std::iota(order.begin(), order.end(), 0);
  for (int sweep = 0; sweep < covariance_sweeps; ++sweep) {
    std::ranges::shuffle(order, random);
    for (const int k : order) {
      const Eigen::VectorXcf q = inverse * pilots.col(k);
      const float expected = pilots.col(k).dot(q).real();
      const float observed = (root * q).squaredNorm();
      const float step = std::max((observed - expected) / (expected * expected), -powers[k]);
      if (step != 0) {
        powers[k] += step;
        inverse.noalias() -= (step / (1 + step * expected) * q) * q.adjoint();
      }
    }
  }
  return powers;
}

}  // namespace gfrx
