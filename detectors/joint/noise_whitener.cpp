#include "detectors/joint/noise_whitener.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "detectors/kernels/linear_algebra.hpp"

namespace gfrx {
namespace {

/// An antenna this far below the strongest is dead, and this far above the median suspect.
constexpr float dead_share = 1e-10F;
constexpr float suspect_ratio = 10;
/// With fewer, a residual shows the fit's own bias more than the noise.
constexpr float least_dimensions = 4;
/// With fewer, there is no typical antenna, nor a direction to spare.
constexpr int least_antennas = 3;

void remove_means(View samples, std::span<const RowStatistics> sums) {
  for (int m = 0; m < samples.rows; ++m) {
    const Complex mean =
        Complex(sums[m].sum_real, sums[m].sum_imag) / static_cast<float>(samples.cols);
    for (int t = 0; t < samples.cols; ++t) {
      samples.set(m, t, samples(m, t) - mean);
    }
  }
}

}  // namespace

NoiseWhitener::NoiseWhitener(const Cell& cell)
    : weights_(cell.antennas()),
      factors_(cell.antennas()),
      energies_(cell.antennas()),
      direction_(1, cell.antennas()),
      waveform_(1, cell.symbols()),
      columns_(cell.pilot_symbols(), cell.antennas()) {
  sorted_.reserve(cell.antennas());
}

float NoiseWhitener::median_of_live(std::span<const float> values) {
  const float dead = dead_share * std::ranges::max(values);
  sorted_.clear();
  std::ranges::copy_if(values, std::back_inserter(sorted_),
                       [=](float value) { return value > dead; });
  if (sorted_.empty()) {
    return 0;
  }
  const auto middle = sorted_.begin() + std::ssize(sorted_) / 2;
  std::ranges::nth_element(sorted_, middle);
  return *middle;
}

void NoiseWhitener::prepare(const SlotInput& input) {
  const View samples = input.samples;
  float dc_energy = 0;
  for (int m = 0; m < samples.rows; ++m) {
    const RowStatistics& sums = input.antennas[m];
    dc_energy +=
        std::norm(Complex(sums.sum_real, sums.sum_imag)) / static_cast<float>(samples.cols);
    energies_[m] = sums.energy;
  }
  // The mean holds some of the signal too, which the search then finds as what is left of the DC.
  if (2 * dc_energy > static_cast<float>(samples.rows * samples.cols) && samples.cols >= 16) {
    remove_means(samples, input.antennas);
    row_energies(energies_, samples);
  }

  const std::vector<float>& learned = input.knowledge->antenna_noise;
  for (int m = 0; m < samples.rows; ++m) {
    weights_[m] = learned.empty() ? 1 : 1 / std::sqrt(learned[m]);
    energies_[m] *= weights_[m] * weights_[m];
  }
  const float typical = median_of_live(energies_);
  for (int m = 0; samples.rows >= 8 && m < samples.rows; ++m) {
    weights_[m] *= energies_[m] > suspect_ratio * typical
                       ? std::sqrt(suspect_ratio * typical / energies_[m])
                       : 1;
  }
  if (std::ranges::any_of(weights_, [](float weight) { return weight != 1; })) {
    scale_rows(samples, weights_, samples);
  }
}

bool NoiseWhitener::adapt(View samples, ConstView residual, float dimensions, DeviceEnergy device) {
  if (dimensions < least_dimensions || samples.rows < least_antennas) {
    return false;
  }
  row_energies(energies_, residual);
  const float strongest = find_direction(residual, dimensions);
  // A noisy antenna is a direction too, but an interferer reaches more than one.
  return (strongest < 2 * std::ranges::max(energies_) && equalise_antennas(samples, dimensions)) ||
         (strongest > 0 && suppress_direction(samples, strongest, dimensions, device));
}

bool NoiseWhitener::equalise_antennas(View samples, float dimensions) {
  const float typical = median_of_live(energies_);
  const float dead = dead_share * std::ranges::max(energies_);
  // The log of an antenna's energy has a variance of 1 / dimensions by chance alone.
  float total = 0;
  float largest = 0;
  for (int m = 0; m < samples.rows; ++m) {
    factors_[m] = energies_[m] > dead ? std::log(energies_[m] / typical) : 0;
    const float deviation = factors_[m] * factors_[m] * dimensions;
    total += deviation;
    largest = std::max(largest, deviation);
  }
  constexpr float outlier = 30;
  const auto count = static_cast<float>(samples.rows);
  if (!(largest > outlier || total > 1.5F * count + 5 * std::sqrt(2 * count))) {
    return false;
  }
  float ordinary = 0;
  for (const float factor : factors_) {
    ordinary += std::min(factor * factor * dimensions, outlier) / count;
  }
  for (int m = 0; m < samples.rows; ++m) {
    const bool stands_out = factors_[m] * factors_[m] * dimensions > outlier;
    factors_[m] = std::exp(-factors_[m] / 2 * (stands_out ? 1 : std::max(1 - 1 / ordinary, 0.F)));
    weights_[m] *= factors_[m];
  }
  scale_rows(samples, factors_, samples);
  return true;
}

/// The residual's strongest direction, by power iteration. Returns the energy in it, or 0 if noise
/// could have put that there.
float NoiseWhitener::find_direction(ConstView residual, float dimensions) {
  const auto antennas = static_cast<float>(residual.rows);
  const float total = std::accumulate(energies_.begin(), energies_.end(), 0.F);
  // White noise puts no more than the edge of the Marchenko-Pastur law into one direction.
  const float edge = std::pow(std::sqrt(antennas) + std::sqrt(dimensions), 2.F) /
                     ((antennas - 1) * (dimensions - 1));
  const View waveform = waveform_.col_range(0, residual.cols);
  copy(waveform,
       residual.row(static_cast<int>(std::ranges::max_element(energies_) - energies_.begin())));
  transpose(columns_, residual);
  float strongest = 0;
  for (int iteration = 0; iteration < 6; ++iteration) {
    multiply(direction_, conjugate(waveform), columns_);
    float scale = 0;
    row_energies({&scale, 1}, direction_);
    scale = 1 / std::sqrt(scale);
    scale_rows(direction_, {&scale, 1}, direction_);
    multiply(waveform, conjugate(direction_), residual);
    row_energies({&strongest, 1}, waveform);
    if (!(strongest > (iteration < 1 ? 0.7F : 1.5F) * edge * (total - strongest))) {
      return 0;
    }
  }
  return strongest;
}

/// Turns `direction_` down to the level of the others, unless devices are its cause.
bool NoiseWhitener::suppress_direction(View samples, float strongest, float dimensions,
                                       DeviceEnergy device) {
  const float total = std::accumulate(energies_.begin(), energies_.end(), 0.F);
  multiply(waveform_, conjugate(direction_), samples);
  const float foreign =
      foreign_energy(samples.col_range(0, columns_.rows), strongest, dimensions, device);
  if (!(foreign > 0)) {
    return false;
  }
  const float kept =
      std::sqrt(std::max(total - strongest, 1e-6F * total) / (dimensions - 1) / foreign);
  multiply_add(samples, samples, kept - 1, transposed(direction_), waveform_);
  return true;
}

/// What an interferer in `direction_` has in so many dimensions, or 0 if devices may be the cause
/// of the energy `left` there in the residual.
float NoiseWhitener::foreign_energy(ConstView pilots, float left, float dimensions,
                                    DeviceEnergy device) {
  float along = 0;
  row_energies({&along, 1}, waveform_.col_range(0, pilots.cols));
  row_energies(factors_, pilots);
  const float mean =
      std::accumulate(factors_.begin(), factors_.end(), 0.F) / static_cast<float>(pilots.rows);
  const bool dominant = along > 4 * mean;
  // False alarms take up some of a strong interferer, but no one signature takes up much.
  if (dominant && along > 4 * device.in_samples && along < 30 * left) {
    return std::max(left, along * dimensions / static_cast<float>(pilots.cols));
  }
  // A strong device with a carrier offset leaves a residual too, but a small share.
  const bool explained = dominant && along > 10 * left;
  return !explained && left > 2 * device.in_residual ? left : 0;
}

float NoiseWhitener::measure(std::span<float> antenna_noise, std::span<const float> energies,
                             float dimensions) const {
  const float dead = dead_share * std::ranges::max(energies);
  float total = 0;
  float live = 0;
  for (std::size_t m = 0; m < energies.size(); ++m) {
    antenna_noise[m] = energies[m] / (dimensions * weights_[m] * weights_[m]);
    total += energies[m];
    live += energies[m] > dead ? 1 : 0;
  }
  return total / (dimensions * std::max(live, 1.F));
}

}  // namespace gfrx
