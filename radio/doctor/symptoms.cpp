#include "radio/doctor/symptoms.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "detectors/air/transmitter.hpp"
#include "detectors/air/units.hpp"
#include "radio/doctor/slot_matrix.hpp"

namespace gfrx {
namespace {

using Eigen::ArrayXf;
using Eigen::MatrixXcf;

/// Of the largest value. Below it lies the rounding of single precision.
constexpr float negligible = 1e-6F;

float quantile_of(ArrayXf values, double share) {
  const auto rank = static_cast<Eigen::Index>(share * static_cast<double>(values.size() - 1));
  std::nth_element(values.begin(), values.begin() + rank, values.end());
  return values[rank];
}

/// Fits two levels to the energies in dB. A step must be large, and leave little unexplained.
float gain_step_db(const ArrayXf& energies) {
  constexpr int shortest_side = 4;  // Fewer loud symbols at an end are a burst.
  constexpr float least_step_db = 3;
  constexpr float least_t_statistic = 9;
  const ArrayXf levels = 10 * (energies + negligible * energies.maxCoeff()).log10();
  const ArrayXf centred = levels - levels.mean();
  const auto count = static_cast<float>(levels.size());
  float explained = 0;
  float step = 0;
  float sum = 0;
  for (int before = 1; before + shortest_side <= levels.size(); ++before) {
    sum += centred[before - 1];
    const float weight =
        count / (static_cast<float>(before) * (count - static_cast<float>(before)));
    if (before >= shortest_side && sum * sum * weight > explained) {
      explained = sum * sum * weight;
      step = std::abs(sum * weight);
    }
  }
  const float left = centred.square().sum() - explained;
  const bool clear =
      explained > left / 2 && explained * count > least_t_statistic * least_t_statistic * left;
  return clear && step > least_step_db ? step : 0;
}

/// Values far above the median, by the spread of those below it. Exponential values, as one antenna
/// gives, pass it once in 100,000.
Eigen::ArrayX<bool> outliers_of(const ArrayXf& values) {
  constexpr float least_ratio = 3;
  constexpr float lower_quartile_ranges = 28;
  const float median = quantile_of(values, 0.5);
  const float spread = median - quantile_of(values, 0.25);
  return values > std::max(least_ratio * median, median + lower_quartile_ranges * spread);
}

/// y[t]^H R^-1 y[t], with R from the other symbols. It shows a burst that is no louder than the
/// devices, but comes from elsewhere.
ArrayXf whitened_energies(const MatrixXcf& y) {
  MatrixXcf covariance = y * y.adjoint();
  covariance.diagonal().array() += 10 * negligible * covariance.trace().real();
  const MatrixXcf white = covariance.llt().matrixL().solve(y);
  const ArrayXf leverage = white.colwise().squaredNorm().transpose();
  return leverage / (1 - leverage).max(negligible);
}

/// Finds a step or bursts, and returns the symbols outside the bursts.
std::vector<int> examine_time(const Cell& cell, const MatrixXcf& y, Symptoms& symptoms) {
  std::vector<int> clean(y.cols());
  std::iota(clean.begin(), clean.end(), 0);
  // A cell's own pilots may have any envelope.
  const int first = cell.config().pilots == PilotMode::own ? cell.pilot_symbols() : 0;
  const MatrixXcf steady = y.rightCols(y.cols() - first);
  const ArrayXf energies = steady.colwise().squaredNorm().transpose();
  constexpr int fewest_symbols = 16;
  if (energies.size() < fewest_symbols || quantile_of(energies, 0.5) == 0) {
    return clean;
  }
  Eigen::ArrayX<bool> hit = outliers_of(energies);
  const bool inside = hit.any() && !hit[0] && !hit[hit.size() - 1];
  symptoms.step_db = inside ? 0 : gain_step_db(energies);
  if (symptoms.step_db > 0) {
    return clean;
  }
  // The whitened energies have long tails unless symbols clearly outnumber antennas.
  if (2 * steady.cols() >= 3 * steady.rows() && steady.rows() > 1) {
    hit = hit || outliers_of(whitened_energies(steady));
  }
  symptoms.burst_symbols = static_cast<int>(hit.count());
  symptoms.burst_db = db_from_power(energies.maxCoeff() / quantile_of(energies, 0.5));
  std::erase_if(clean, [&](int symbol) { return symbol >= first && hit[symbol - first]; });
  return clean;
}

/// The Marchenko-Pastur law: where the eigenvalues of white noise lie, over their mean.
struct NoiseLaw {
  NoiseLaw(Eigen::Index shorter_side, Eigen::Index longer_side)
      : root(std::sqrt(static_cast<float>(shorter_side) / static_cast<float>(longer_side))) {}

  [[nodiscard]] float smallest() const { return (1 - root) * (1 - root); }
  /// To within 10%.
  [[nodiscard]] float quartile() const { return (1 - 0.6F * root) * (1 - 0.6F * root); }
  [[nodiscard]] float largest() const { return (1 + root) * (1 + root); }

  float root;
};

/// The mean of those eigenvalues that are noise, from the lower quartile of all.
float noise_level(const ArrayXf& spectrum, Eigen::Index longer_side) {
  return quantile_of(spectrum, 0.25) / NoiseLaw(spectrum.size(), longer_side).quartile();
}

/// The eigenvalues that stand clear of noise of that level.
int count_clear(const ArrayXf& spectrum, float level, Eigen::Index longer_side) {
  constexpr float margin = 2.5F;  // For noise that is not quite white.
  return static_cast<int>(
      (spectrum > margin * level * NoiseLaw(spectrum.size(), longer_side).largest()).count());
}

/// Whether even the smallest eigenvalues are spread more widely than those of noise.
bool lacks_noise_floor(const ArrayXf& spectrum, Eigen::Index longer_side) {
  constexpr int fewest = 8;
  // Midway between what noise gives and what twice as many devices as antennas give.
  constexpr float clearly_below = 0.85F;
  const NoiseLaw law(spectrum.size(), longer_side);
  return spectrum.size() >= fewest &&
         spectrum.minCoeff() * law.quartile() <
             clearly_below * law.smallest() * quantile_of(spectrum, 0.25);
}

/// The antennas that are not constant, without DC, and scaled so that their noise is equal.
MatrixXcf equalised(MatrixXcf y, std::span<const float> noise) {
  const Eigen::VectorXcf means = y.rowwise().mean();
  y.colwise() -= means;
  const float loudest = *std::max_element(noise.begin(), noise.end());
  std::vector<int> live;
  for (int antenna = 0; antenna < y.rows(); ++antenna) {
    y.row(antenna) *= noise[antenna] > 0 ? std::sqrt(loudest / noise[antenna]) : 1.F;
    if (y.row(antenna).squaredNorm() > negligible * negligible) {
      live.push_back(antenna);
    }
  }
  return y(live, Eigen::all);
}

/// The eigenvalues of Y Y^H in falling order, where its rows span `freedom` dimensions at most.
ArrayXf spatial_spectrum(const MatrixXcf& y, Eigen::Index freedom) {
  const Eigen::SelfAdjointEigenSolver<MatrixXcf> solver(y * y.adjoint(), Eigen::EigenvaluesOnly);
  const ArrayXf all = solver.eigenvalues().reverse();
  return all.head(std::min(y.rows(), freedom)).max(negligible * all[0]);
}

/// Noise must have this many dimensions for its level to be seen.
constexpr int fewest_of_noise = 3;

int count_transmitters(const ArrayXf& spectrum, Eigen::Index longer_side) {
  int count = 0;
  for (int more = 1; more > 0 && count + fewest_of_noise <= spectrum.size(); count += more) {
    const ArrayXf rest = spectrum.tail(spectrum.size() - count);
    more = count_clear(rest, noise_level(rest, longer_side - count), longer_side - count);
  }
  return count;
}

/// A row for each decoded packet: its last slot, turned by its offset and delay.
MatrixXcf decoded_waveforms(const Cell& cell, const Report& report) {
  const auto& tile = cell.config().tile;
  MatrixXcf x(std::ssize(report.devices), cell.symbols());
  const Matrix waveform(1, cell.symbols());
  Eigen::Index rows = 0;
  for (std::size_t index = 0; index < report.devices.size(); ++index) {
    const DeviceReport& device = report.devices[index];
    if (!device.decoded) {
      continue;
    }
    const EncodedPacket packet = encode_packet(cell, device.id, report.payload(index));
    write_waveform(waveform, cell, packet.row, report.slot,
                   std::span(packet.symbols).last(cell.data_symbols()));
    for (int symbol = 0; symbol < cell.symbols(); ++symbol) {
      const double turns = tile
                               ? device.offset_hz.value_or(0) * tile->time_s(symbol) -
                                     1e-6 * device.delay_us.value_or(0) * tile->frequency_hz(symbol)
                               : device.offset.value_or(0) / 360.0 * symbol / cell.symbols();
      x(rows, symbol) =
          waveform(0, symbol) * Complex(std::polar(1.0, 2 * std::numbers::pi * turns));
    }
    ++rows;
  }
  return x.topRows(rows);
}

/// The transmitters in `y` beside those whose waveforms are `x`.
int count_others(const MatrixXcf& y, MatrixXcf x, float distortion) {
  const Eigen::Index freedom = y.cols() - 1 - x.rows();
  if (std::min(y.rows(), freedom) < fewest_of_noise) {
    return 0;
  }
  const Eigen::VectorXcf means = x.rowwise().mean();
  x.colwise() -= means;
  MatrixXcf gram = x * x.adjoint();
  gram.diagonal().array() += negligible * static_cast<float>(x.cols());
  const MatrixXcf h = MatrixXcf(gram.llt().solve(x * y.adjoint())).adjoint();
  const MatrixXcf residual = y - h * x;
  const Eigen::Index longer_side = std::max(y.rows(), freedom);
  const float noise = std::max(noise_level(spatial_spectrum(residual, freedom), longer_side),
                               negligible * y.squaredNorm());
  MatrixXcf allowance = h * h.adjoint() * (distortion * static_cast<float>(x.cols()) / noise);
  allowance.diagonal().array() += 1;
  const MatrixXcf white = allowance.llt().matrixL().solve(residual);
  return count_clear(spatial_spectrum(white, freedom), noise, longer_side);
}

}  // namespace

Symptoms find_symptoms(const Cell& cell, const CutSlot& slot, const Report& report, int heard,
                       std::span<const float> noise) {
  Symptoms symptoms;
  const MatrixXcf whole = slot_matrix(slot, {cell.antennas(), cell.symbols()});
  const std::vector<int> clean = examine_time(cell, whole, symptoms);
  const MatrixXcf y = equalised(whole(Eigen::all, clean), noise);
  if (y.rows() == 0 || y.cols() < 2 || !y.allFinite()) {
    return symptoms;
  }
  const ArrayXf spectrum = spatial_spectrum(y, y.cols() - 1);
  const Eigen::Index longer_side = std::max(y.rows(), y.cols() - 1);
  symptoms.crowded = lacks_noise_floor(spectrum, longer_side);
  symptoms.transmitters = count_transmitters(spectrum, longer_side);

  // One channel for the slot does not fit across a step.
  MatrixXcf x(0, y.cols());
  if (symptoms.step_db == 0) {
    x = decoded_waveforms(cell, report)(Eigen::all, clean);
  }
  // On a tile, echoes add to a transmitter's EVM and to the motion of its channel.
  const float distortion = cell.config().tile ? 0.1F : 0.03F;
  const int undecoded = heard - static_cast<int>(x.rows());
  symptoms.unheard = std::max(0, count_others(y, x, distortion) - undecoded);

  constexpr int most_dominant = 6;
  constexpr float least_dominance_db = 15;
  for (int few = 1; few <= most_dominant && few < symptoms.transmitters; ++few) {
    if (const float gap = db_from_power(spectrum[few - 1] / spectrum[few]);
        gap > least_dominance_db) {
      symptoms.dominance_db = db_from_power(spectrum[0] / spectrum[few]);
    }
  }
  return symptoms;
}

}  // namespace gfrx
