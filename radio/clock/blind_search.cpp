#include "radio/clock/blind_search.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <numeric>

#include "detectors/kernels/linear_algebra.hpp"
#include "detectors/kernels/stream_kernels.hpp"
#include "radio/clock/effort.hpp"
#include "radio/ofdm/column_fft.hpp"

namespace gfrx {
namespace {

constexpr int blind_antennas = 8;
/// With fewer OFDM symbols the prefix's peak does not stand out on one antenna.
constexpr int symbols_for_a_peak = 56;

constexpr int fine = SearchLattice::oversampling;
/// Bins beside those that the cells may be in, which show the noise.
constexpr int noise_bins = 6 * fine;

/// Starts x frequencies.
using Plane = Eigen::ArrayXXf;

int lowest_bin(const Grid& grid, const SearchLattice& lattice) {
  return fine * grid.lowest - lattice.frequency_reach - noise_bins;
}

int bin_count(const Grid& grid, const SearchLattice& lattice) {
  return fine * (grid.highest - grid.lowest) + 2 * (lattice.frequency_reach + noise_bins) + 1;
}

/// G for a vector of starts at a time.
class SymbolSpectra {
 public:
  SymbolSpectra(const Grid& grid, const SearchLattice& lattice, const SampleBuffer& samples)
      : samples_(&samples),
        fft_(fine * grid.carrier.fft_size, widest_vector),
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

/// G in units of the noise: the starts of all the slots x bins. Each antenna counts by the inverse
/// of its power in these bins. Empty if the samples are silent.
Plane symbol_powers(const Grid& grid, const SearchLattice& lattice, const SampleBuffer& samples,
                    std::int64_t first) {
  const int antennas = std::min(grid.antennas, blind_antennas);
  const int times = lattice.slots * lattice.starts;
  const auto from = static_cast<double>(first);
  SymbolSpectra spectra(grid, lattice, samples);
  Plane powers = Plane::Zero((times + widest_vector - 1) / widest_vector * widest_vector,
                             bin_count(grid, lattice));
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

/// Symbols that begin evenly spaced on the lattice, from step `first` up to step `end`.
struct SymbolRun {
  int first = 0;
  int end = 0;
};

/// One run, unless the prefixes differ by more than a step.
std::vector<SymbolRun> symbol_runs(const Grid& grid, const SearchLattice& lattice) {
  const int spacing = lattice.starts / grid.ofdm_symbols;
  std::vector<SymbolRun> runs;
  for (int m = 0; m < grid.ofdm_symbols; ++m) {
    const double place = static_cast<double>(grid.carrier.start(m)) / lattice.start_step;
    if (runs.empty() || std::abs(place - runs.back().end) > 0.5) {
      const auto step = static_cast<int>(std::lround(place));
      runs.push_back({step, step});
    }
    runs.back().end += spacing;
  }
  return runs;
}

struct Scores {
  Plane total;
  Eigen::ArrayXXi loudest;  ///< slot x cells + cell
};

/// The stretch is taken as a ring, so that every start is judged on the same samples. The sum over
/// a run of symbols is the difference of two running sums.
Scores score_slots(const Grid& grid, const SearchLattice& lattice, const Plane& powers) {
  const int frequencies = 2 * lattice.frequency_reach + 1;
  const int times = lattice.slots * lattice.starts;
  const int spacing = lattice.starts / grid.ofdm_symbols;
  const auto cells = static_cast<int>(grid.cells.size());
  const std::vector<SymbolRun> runs = symbol_runs(grid, lattice);
  Scores scores{Plane::Zero(lattice.starts, frequencies),
                Eigen::ArrayXXi::Zero(lattice.starts, frequencies)};
  Eigen::ArrayXd running = Eigen::ArrayXd::Zero(times + runs.back().end);
  Eigen::ArrayXf power(times);
  Eigen::ArrayXf best(lattice.starts);
  for (int frequency = 0; frequency < frequencies; ++frequency) {
    best.setZero();
    for (int cell = 0; cell < cells; ++cell) {
      const Tile& tile = grid.tile(cell);
      const int first_bin = fine * (tile.first_subcarrier - grid.lowest) + noise_bins + frequency;
      power.setZero();
      for (int column = 0; column < tile.subcarriers; ++column) {
        power += powers.col(first_bin + fine * column).head(times);
      }
      for (int time = 0; time + spacing < running.size(); ++time) {
        running[time + spacing] = running[time] + power[time < times ? time : time - times];
      }
      power.setZero();
      for (const SymbolRun& run : runs) {
        power +=
            (running.segment(run.end, times) - running.segment(run.first, times)).cast<float>();
      }
      const auto symbols = static_cast<float>(grid.cells[cell]->symbols());
      power = (power / symbols).max(1);
      power = symbols * (power - 1 - power.log());
      for (int slot = 0; slot < lattice.slots; ++slot) {
        const auto part = power.segment(slot * lattice.starts, lattice.starts);
        auto loudest = scores.loudest.col(frequency);
        scores.total.col(frequency) += part;
        loudest = (part > best).select(slot * cells + cell, loudest);
        best = best.max(part);
      }
    }
  }
  return scores;
}

std::vector<Eigen::Index> highest_places(const Plane& scores, std::size_t count) {
  std::vector<Eigen::Index> places(scores.size());
  std::iota(places.begin(), places.end(), 0);
  const auto last = places.begin() + static_cast<std::ptrdiff_t>(std::min(count, places.size()));
  std::partial_sort(places.begin(), last, places.end(), [&](Eigen::Index a, Eigen::Index b) {
    return std::pair(scores(a), b) > std::pair(scores(b), a);
  });
  places.erase(last, places.end());
  return places;
}

/// Of a peak from its middle sample, in steps; 0 if that is no peak.
double vertex(float before, float middle, float after) {
  const float curvature = 2 * middle - before - after;
  return middle >= std::max(before, after) && curvature > 0 ? (after - before) / (2 * curvature)
                                                            : 0;
}

}  // namespace

SearchLattice::SearchLattice(const Grid& grid, double range_hz)
    : slots(std::clamp(symbols_for_a_peak / grid.ofdm_symbols, 2, 4)),
      frequency_step_hz(grid.carrier.spacing_hz() / oversampling) {
  // Half a cycle of delay across the widest cell, and an eighth of a symbol at most.
  const double step = std::max(1.0, grid.carrier.fft_size / std::max(8.0, 2.0 * grid.widest));
  const double symbol = static_cast<double>(grid.slot_samples) / grid.ofdm_symbols;
  starts = grid.ofdm_symbols * static_cast<int>(std::ceil(symbol / step));
  start_step = static_cast<double>(grid.slot_samples) / starts;
  frequency_reach = static_cast<int>(
      std::ceil(std::min(range_hz, grid.carrier.sample_rate / 2) / frequency_step_hz));
}

double guessing_cost(const Grid& grid, const SearchLattice& lattice) {
  const double times = static_cast<double>(lattice.slots) * lattice.starts;
  const double spectrum =
      ColumnFft::cost(fine * grid.carrier.fft_size, widest_vector) / widest_vector +
      Effort::plain(grid.carrier.fft_size);
  // Additions of real vectors, and for each cell a logarithm and the choice of the loudest.
  const double score = static_cast<double>(grid.cells.size()) *
                           (20 + 3 * static_cast<double>(symbol_runs(grid, lattice).size())) +
                       static_cast<double>(grid.subcarriers.size());
  // A bin counts for more than its arithmetic, which bounds the memory too.
  constexpr double bin = 16;
  return times * (std::min(grid.antennas, blind_antennas) * spectrum +
                  bin * bin_count(grid, lattice) + score * (2 * lattice.frequency_reach + 1));
}

std::vector<Guess> guess_slots(const Grid& grid, const SearchLattice& lattice,
                               const SampleBuffer& samples, std::int64_t first, std::size_t count) {
  const Plane powers = symbol_powers(grid, lattice, samples, first);
  if (powers.size() == 0) {
    return {};
  }
  const Scores scores = score_slots(grid, lattice, powers);
  // A steady foreign signal adds the same to every start. So every other guess goes by what is left
  // of a score above the mean of its frequency.
  const Plane& total = scores.total;
  const auto by_score = highest_places(total, count);
  const auto by_contrast = highest_places(total.rowwise() - total.colwise().mean().eval(), count);

  std::vector<Guess> guesses;
  std::vector<bool> taken(total.size());
  for (std::size_t rank = 0; rank < 2 * by_score.size() && guesses.size() < count; ++rank) {
    const Eigen::Index place = (rank % 2 == 0 ? by_score : by_contrast)[rank / 2];
    if (taken[place]) {
      continue;
    }
    taken[place] = true;
    const Eigen::Index start = place % total.rows();
    const Eigen::Index col = place / total.rows();
    const bool inner = col > 0 && col + 1 < total.cols();
    const double frequency =
        static_cast<double>(col - lattice.frequency_reach) +
        (inner ? vertex(total(start, col - 1), total(place), total(start, col + 1)) : 0);
    const std::size_t slot = scores.loudest(place) / grid.cells.size();
    const auto steps = static_cast<double>(start + slot * lattice.starts);
    guesses.push_back({static_cast<double>(first) + steps * lattice.start_step,
                       frequency * lattice.frequency_step_hz,
                       scores.loudest(place) % grid.cells.size()});
  }
  return guesses;
}

}  // namespace gfrx
