#include "radio/clock/symbol_powers.hpp"

#include <algorithm>
#include <cmath>

#include "detectors/kernels/linear_algebra.hpp"
#include "detectors/kernels/stream_kernels.hpp"
#include "radio/clock/effort.hpp"
#include "radio/ofdm/column_fft.hpp"

namespace gfrx {
namespace {

/// More would add cost, and little to the order of the guesses.
constexpr int blind_antennas = 8;

int fine_size(const Grid& grid) { return SearchLattice::oversampling * grid.carrier.fft_size; }

int margin_bins(const SearchLattice& lattice) {
  return lattice.frequency_reach + SearchLattice::noise_bins;
}

int lowest_bin(const Grid& grid, const SearchLattice& lattice) {
  return SearchLattice::oversampling * grid.lowest - margin_bins(lattice);
}

int bin_count(const Grid& grid, const SearchLattice& lattice) {
  return SearchLattice::oversampling * (grid.highest - grid.lowest) + 2 * margin_bins(lattice) + 1;
}

/// G for a vector of starts at a time.
class SymbolSpectra {
 public:
  SymbolSpectra(const Grid& grid, const SearchLattice& lattice, const SampleBuffer& samples)
      : samples_(&samples),
        fft_(fine_size(grid), widest_vector),
        rows_(fft_.rows(lowest_bin(grid, lattice), bin_count(grid, lattice))),
        symbol_(grid.slot_samples / grid.ofdm_symbols) {}

  /// Adds `weight` G to the rows of `powers` from `row`, for starts `step` apart from `first`.
  void add(Plane& powers, int row, int antenna, float weight, double first, double step) {
    const View data = fft_.data();
    const auto length = static_cast<int>(symbol_.size());
    const float scale = 1 / static_cast<float>(length);  // So that no power overflows.
    set_zero(data.row_range(length, data.rows - length));
    for (int lane = 0; lane < widest_vector; ++lane) {
      samples_->read(symbol_, std::llround(first + lane * step), antenna);
      for (int n = 0; n < length; ++n) {
        data.set(n, lane, scale * symbol_[n]);
      }
    }
    fft_.forward();
    add_powers(&powers(row, 0), powers.rows(), data, rows_, weight);
  }

 private:
  const SampleBuffer* samples_;
  ColumnFft fft_;
  std::vector<int> rows_;
  std::vector<Complex> symbol_;
};

}  // namespace

Plane symbol_powers(const Grid& grid, const SearchLattice& lattice, const SampleBuffer& samples,
                    std::int64_t first) {
  const int antennas = std::min(grid.antennas, blind_antennas);
  const int times = lattice.slots * lattice.starts;
  const auto from = static_cast<double>(first);
  SymbolSpectra spectra(grid, lattice, samples);
  Plane powers = Plane::Zero(whole_vectors(times), bin_count(grid, lattice));
  for (int index = 0; index < antennas; ++index) {
    const int antenna = index * grid.antennas / antennas;
    Plane survey = Plane::Zero(widest_vector, powers.cols());
    spectra.add(survey, 0, antenna, 1, from, lattice.start_step * times / widest_vector);
    const float power = survey.mean();
    for (int time = 0; time < times && std::isnormal(power); time += widest_vector) {
      spectra.add(powers, time, antenna, 1 / power, from + time * lattice.start_step,
                  lattice.start_step);
    }
  }

  Eigen::ArrayXf mean = powers.topRows(times).colwise().mean();
  if (!std::isnormal(mean.sum())) {
    return {};
  }
  std::sort(mean.begin(), mean.end());
  powers /= std::max(mean[mean.size() / 10], 1e-6F * mean.maxCoeff());
  return powers;
}

double symbol_powers_cost(const Grid& grid, const SearchLattice& lattice) {
  const double spectrum = ColumnFft::cost(fine_size(grid), widest_vector) / widest_vector +
                          Effort::plain(grid.carrier.fft_size);
  const double each = spectrum + Effort::plain(bin_count(grid, lattice)) / 4;
  return static_cast<double>(lattice.slots) * lattice.starts *
         std::min(grid.antennas, blind_antennas) * each;
}

}  // namespace gfrx
