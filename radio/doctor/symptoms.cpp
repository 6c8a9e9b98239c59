#include "radio/doctor/symptoms.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>
#include <numeric>

#include "detectors/air/units.hpp"
#include "radio/doctor/packet_fit.hpp"
#include "radio/doctor/slot_matrix.hpp"
#include "radio/slots/lanes.hpp"

namespace gfrx {
namespace {

using Eigen::ArrayXf;
using Eigen::MatrixXcf;

/// Of a slot's energy. What a filter's ripple or a timing error leaves of a packet lies below it.
constexpr float least_noise_share = 1e-4F;

float quantile_of(ArrayXf values, double share) {
  const auto rank = static_cast<Eigen::Index>(share * static_cast<double>(values.size() - 1));
  std::nth_element(values.begin(), values.begin() + rank, values.end());
  return values[rank];
}

struct Step {
  float db = 0;    ///< 0 if there is none.
  int symbol = 0;  ///< The first after it.
};

/// Fits two levels to the energies in dB. A step must be large, and leave little unexplained.
Step find_step(const ArrayXf& energies) {
  constexpr int shortest_side = 4;  // Fewer loud symbols at an end are a burst.
  constexpr float least_step_db = 3;
  constexpr float least_t_statistic = 9;
  const ArrayXf levels = 10 * (energies + negligible * energies.maxCoeff()).log10();
  const ArrayXf centred = levels - levels.mean();
  const auto count = static_cast<float>(levels.size());
  float explained = 0;
  Step step;
  float sum = 0;
  for (int before = 1; before + shortest_side <= levels.size(); ++before) {
    sum += centred[before - 1];
    const float weight =
        count / (static_cast<float>(before) * (count - static_cast<float>(before)));
    if (before >= shortest_side && sum * sum * weight > explained) {
      explained = sum * sum * weight;
      step = {std::abs(sum * weight), before};
    }
  }
  const float left = centred.square().sum() - explained;
  const bool clear =
      explained > left / 2 && explained * count > least_t_statistic * least_t_statistic * left;
  return clear && step.db > least_step_db ? step : Step();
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

std::vector<int> all_symbols(const Cell& cell) {
  std::vector<int> symbols(cell.symbols());
  std::iota(symbols.begin(), symbols.end(), 0);
  return symbols;
}

struct Envelope {
  Step step;
  std::vector<int> clean;  ///< The symbols outside the bursts.
};

/// Finds a step or bursts.
Envelope examine_time(const Cell& cell, const MatrixXcf& y, Symptoms& symptoms) {
  std::vector<int> clean = all_symbols(cell);
  // A cell's own pilots may have any envelope.
  const int first = cell.config().pilots == PilotMode::own ? cell.pilot_symbols() : 0;
  const MatrixXcf steady = y.rightCols(y.cols() - first);
  const ArrayXf energies = steady.colwise().squaredNorm().transpose();
  constexpr int fewest_symbols = 16;
  if (energies.size() < fewest_symbols || quantile_of(energies, 0.5) == 0) {
    return {{}, clean};
  }
  Eigen::ArrayX<bool> hit = outliers_of(energies);
  const bool inside = hit.any() && !hit[0] && !hit[hit.size() - 1];
  if (const Step step = inside ? Step() : find_step(energies); step.db > 0) {
    return {{step.db, first + step.symbol}, clean};
  }
  // The whitened energies have long tails unless symbols clearly outnumber antennas.
  if (2 * steady.cols() >= 3 * steady.rows() && steady.rows() > 1) {
    hit = hit || outliers_of(whitened_energies(steady));
  }
  symptoms.burst_symbols = static_cast<int>(hit.count());
  symptoms.burst_db = db_from_power(energies.maxCoeff() / quantile_of(energies, 0.5));
  std::erase_if(clean, [&](int symbol) { return symbol >= first && hit[symbol - first]; });
  return {{}, clean};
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

/// On a tile, echoes add to a transmitter's EVM and to the motion of its channel.
float distortion_of(const Cell& cell) { return cell.config().tile ? 0.1F : 0.03F; }

/// The transmitters that are left once the decoded packets are subtracted.
int count_others(const PacketFit& fit, float energy, float distortion) {
  const MatrixXcf& residual = fit.residual();
  if (std::min(residual.rows(), fit.freedom()) < fewest_of_noise) {
    return 0;
  }
  const Eigen::Index longer_side = std::max(residual.rows(), fit.freedom());
  const float noise = std::max(noise_level(spatial_spectrum(residual, fit.freedom()), longer_side),
                               least_noise_share * energy);
  MatrixXcf allowance = fit.channels() * fit.channels().adjoint();
  allowance *= distortion * static_cast<float>(residual.cols()) / noise;
  allowance.diagonal().array() += 1;
  const MatrixXcf white = allowance.llt().matrixL().solve(residual);
  return count_clear(spatial_spectrum(white, fit.freedom()), noise, longer_side);
}

/// On a carrier, an echo turns a little of one hopping sequence into the next. Whether all that
/// failed is as weak as that.
bool may_be_echoes(const Cell& cell, const Report& report) {
  constexpr float least_echo_loss_db = 12;
  float decoded_db = -INFINITY;
  float failed_db = -INFINITY;
  for (const DeviceReport& device : report.devices) {
    if (device.decoded || device.activity > 0.5F) {
      float& strongest = device.decoded ? decoded_db : failed_db;
      strongest = std::max(strongest, device.snr_db);
    }
  }
  return cell.pilots().hopping() && cell.config().tile &&
         failed_db + least_echo_loss_db < decoded_db;
}

}  // namespace

Symptoms find_symptoms(const Cell& cell, const CutSlot& slot, const Report& report, int heard,
                       std::span<const float> noise) {
  Symptoms symptoms;
  const MatrixXcf whole = slot_matrix(slot, {cell.antennas(), cell.symbols()});
  const auto [step, clean] = examine_time(cell, whole, symptoms);
  const MatrixXcf y = equalised(whole(Eigen::all, clean), noise);
  if (y.rows() == 0 || y.cols() < 2 || !y.allFinite()) {
    return symptoms;
  }
  const ArrayXf spectrum = spatial_spectrum(y, y.cols() - 1);
  const Eigen::Index longer_side = std::max(y.rows(), y.cols() - 1);
  symptoms.crowded = lacks_noise_floor(spectrum, longer_side);
  symptoms.transmitters = count_transmitters(spectrum, longer_side);

  const PacketFit fit(cell, report, y, clean);
  // A step of the gain is one of the packets' level too. Another transmitter leaves that alone.
  if (step.db > 0 && fit.packets() == 0) {
    symptoms.step_db = step.db;
  } else if (step.db > 0 && fit.step_db(step.symbol) > step.db / 2) {
    symptoms.step_db = step.db;
    symptoms.packets_step = true;
  }
  symptoms.wanders = fit.wanders();

  // One channel for the slot does not fit across a step.
  const int others = symptoms.packets_step
                         ? symptoms.transmitters - fit.packets()
                         : count_others(fit, y.squaredNorm(), distortion_of(cell));
  symptoms.unheard = std::max(0, fit.packets() + others - heard);

  // A transmitter's echoes have eigenvalues too, far below its own, and are no other transmitters.
  const bool several = fit.packets() > 0 || symptoms.unheard > 0;
  const int senders = several ? std::min(symptoms.transmitters, heard + symptoms.unheard) : 1;
  constexpr int most_dominant = 6;
  constexpr float least_dominance_db = 15;
  for (int few = 1; few <= most_dominant && few < senders; ++few) {
    if (const float gap = db_from_power(spectrum[few - 1] / spectrum[few]);
        gap > least_dominance_db) {
      symptoms.dominance_db = db_from_power(spectrum[0] / spectrum[few]);
    }
  }
  return symptoms;
}

bool failures_are_no_packets(const Cell& cell, const CutSlot& slot, const Report& report,
                             PilotEvidence& pilots) {
  constexpr float largest_residue = 0.1F;
  constexpr int most_chance_matches = 8;
  const bool any_decoded = std::ranges::any_of(report.devices, &DeviceReport::decoded);
  if (!any_decoded && !cell.open()) {
    return false;
  }
  MatrixXcf y = slot_matrix(slot, {cell.antennas(), cell.symbols()});
  const Eigen::VectorXcf means = y.rowwise().mean();
  y.colwise() -= means;
  const PacketFit fit(cell, report, y, all_symbols(cell));
  // Many antennas span so much of the pilots' space that a real packet may not stand out in it.
  constexpr int fewest_pilots_an_antenna = 3;
  if (cell.pilot_symbols() < fewest_pilots_an_antenna * cell.antennas()) {
    return may_be_echoes(cell, report) &&
           count_others(fit, y.squaredNorm(), distortion_of(cell)) == 0;
  }
  // Many real devices hide one another's pilots, but they also leave much of the slot's energy.
  const bool little_left = fit.residual().squaredNorm() < largest_residue * y.squaredNorm();
  if (report.crc_failures > most_chance_matches && !little_left) {
    return false;
  }
  const Matrix lanes(cell.pilot_symbols(), cell.antennas());
  gather_lanes(lanes, std::span(fit.residual().data(), fit.residual().size()), 0,
               {{cell.antennas(), cell.symbols()}, SampleLayout::symbol_major});
  for (int page = 0; page < pilots.pages(); ++page) {
    if (pilots.weigh(lanes) >= PilotEvidence::convincing) {
      return false;
    }
    pilots.turn_page();
  }
  return true;
}

}  // namespace gfrx
