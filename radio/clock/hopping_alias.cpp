#include "radio/clock/hopping_alias.hpp"

#include <Eigen/Cholesky>
#include <cmath>
#include <numbers>
#include <utility>

namespace gfrx {

std::optional<Ramp> resolve_hopping(const Cell& cell, ConstView tile, int signature, Ramp heard) {
  const Tile& place = *cell.config().tile;
  const int pilots = cell.pilot_symbols();
  const double size = place.carrier.fft_size;
  const auto turn = [](double turns) {
    return std::polar(1.F, static_cast<float>(2 * std::numbers::pi * turns));
  };
  // A beam of more antennas would fit the pilots' noise.
  const int antennas = std::clamp(pilots / 3, 1, cell.antennas());
  Eigen::MatrixXcf samples = Eigen::MatrixXcf::NullaryExpr(
      antennas, cell.symbols(), [&](Eigen::Index antenna, Eigen::Index symbol) {
        return tile(static_cast<int>(symbol), static_cast<int>(antenna));
      });
  for (int i = 0; i < cell.symbols(); ++i) {
    samples.col(i) *=
        turn(i % place.subcarriers * heard.delay / size - heard.offset_hz * place.time_s(i));
  }
  const Matrix sequence(1, pilots);
  cell.pilots().write(sequence, signature);
  Eigen::MatrixXcf covariance = Eigen::MatrixXcf::Zero(antennas, antennas);
  Eigen::VectorXcf beam = Eigen::VectorXcf::Zero(antennas);
  for (int i = 0; i < pilots; ++i) {
    covariance.noalias() += samples.col(i) * samples.col(i).adjoint();
    beam += samples.col(i) * std::conj(sequence(0, i));
  }
  covariance.diagonal().array() += 1e-5F * covariance.trace();
  beam = covariance.llt().solve(beam);

  const int reach = (pilots - 1) / 8;
  Eigen::ArrayXcf sums = Eigen::ArrayXcf::Zero(2 * reach + 1);
  for (int i = pilots; i < cell.symbols(); ++i) {
    const double fourth = 2 * std::arg(beam.dot(samples.col(i))) / std::numbers::pi;
    Complex term = turn(fourth + 4.0 * (reach * i % pilots) / pilots);
    const Complex step = turn(-4.0 * (i % pilots) / pilots);
    for (Complex& sum : sums) {
      sum += std::exchange(term, term * step);
    }
  }
  const double symbol_s = place.duration_s(cell.symbols()) * place.subcarriers / cell.symbols();
  std::optional<Ramp> best;
  // For anything but QPSK each |sum|^2 / symbols is exponential, and one passes in e^7 tries.
  double most = (7 + std::log(sums.size())) * cell.data_symbols();
  for (int k = -reach; k <= reach; ++k) {
    const double turns_a_symbol = static_cast<double>(k) / pilots;
    const double turns_a_row = std::remainder(turns_a_symbol * place.subcarriers, 1);
    // Further off, the subcarriers leak too much for clear data. Such a sum is a notch in the
    // channel.
    if (std::abs(turns_a_row) < limits::offset_in_subcarriers &&
        std::norm(sums[reach + k]) > most) {
      most = std::norm(sums[reach + k]);
      best = Ramp{heard.delay - (place.subcarriers > 1 ? turns_a_symbol * size : 0),
                  heard.offset_hz + turns_a_row / symbol_s};
    }
  }
  return best;
}

}  // namespace gfrx
