#include "radio/clock/blind_search.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "radio/ofdm/effort.hpp"
#include "radio/ofdm/fft.hpp"

namespace gfrx {
namespace {

constexpr int blind_antennas = 4;
/// With fewer OFDM symbols the prefix's peak does not stand out on one antenna.
constexpr int symbols_for_a_peak = 56;

/// Frequencies x starts.
using Plane = Eigen::ArrayXXf;

/// For each cell, the mean of G over its subcarriers in units of the noise: frequencies x the
/// starts of all the slots. Sets nothing if the samples are silent.
std::vector<Plane> symbol_powers(const Grid& grid, const SearchLattice& lattice,
                                 const SampleBuffer& samples, std::int64_t first) {
  constexpr int fine = SearchLattice::oversampling;
  const Fft fft(fine * grid.carrier.fft_size);
  const int length = static_cast<int>(grid.slot_samples / grid.ofdm_symbols);
  const int antennas = std::min(grid.antennas, blind_antennas);
  const int frequencies = 2 * lattice.frequency_reach + 1;
  const int times = lattice.slots * lattice.starts;
  // The bins around the cells, with some to spare that show the noise.
  const int spare = lattice.frequency_reach + 6 * fine;
  const int lowest = fine * grid.lowest - spare;
  Eigen::ArrayXf bins(fine * (grid.highest - grid.lowest) + 2 * spare + 1);
  Eigen::ArrayXf mean = Eigen::ArrayXf::Zero(bins.size());

  std::vector<Plane> powers(grid.cells.size(), Plane::Zero(frequencies, times));
  std::vector<Complex> padded;
  std::vector<Complex> window(fft.size());
  std::vector<Complex> spectrum(fft.size());
  for (int time = 0; time < times; ++time) {
    const auto frames =
        samples.read(first + std::llround(time * lattice.start_step), length, padded);
    bins.setZero();
    for (int antenna = 0; antenna < antennas; ++antenna) {
      for (int n = 0; n < length; ++n) {
        window[n] = frames[n * grid.antennas + antenna * grid.antennas / antennas];
      }
      fft.transform(spectrum, window);
      for (int index = 0, bin = fft.bin(lowest); index < bins.size(); ++index) {
        bins[index] += std::norm(spectrum[bin]);
        bin = bin + 1 < fft.size() ? bin + 1 : 0;
      }
    }
    if (!bins.allFinite()) {
      continue;
    }
    mean += bins / static_cast<float>(times);
    for (std::size_t cell = 0; cell < powers.size(); ++cell) {
      const Tile& tile = grid.tile(cell);
      for (int k = tile.first_subcarrier; k < tile.first_subcarrier + tile.subcarriers; ++k) {
        powers[cell].col(time) +=
            bins.segment(fine * k - lattice.frequency_reach - lowest, frequencies);
      }
    }
  }

  std::sort(mean.begin(), mean.end());
  const float noise = std::max(mean[mean.size() / 10], 1e-6F * mean.maxCoeff());
  if (!std::isnormal(noise)) {
    return {};
  }
  for (std::size_t cell = 0; cell < powers.size(); ++cell) {
    powers[cell] = powers[cell] / noise / static_cast<float>(grid.tile(cell).subcarriers);
  }
  return powers;
}

struct Scores {
  Plane total;
  Eigen::ArrayXXi loudest;  ///< slot x cells + cell
};

/// The stretch is taken as a ring, so that every start is judged on the same samples.
Scores score_slots(const Grid& grid, const SearchLattice& lattice,
                   const std::vector<Plane>& powers) {
  const Eigen::Index frequencies = powers.front().rows();
  std::vector<int> symbol_starts(grid.ofdm_symbols);
  for (int m = 0; m < grid.ofdm_symbols; ++m) {
    symbol_starts[m] = static_cast<int>(
        std::lround(static_cast<double>(grid.carrier.start(m)) / lattice.start_step));
  }
  Scores scores{Plane::Zero(frequencies, lattice.starts),
                Eigen::ArrayXXi::Zero(frequencies, lattice.starts)};
  Plane best = scores.total;
  Eigen::ArrayXf power(frequencies);
  const int times = lattice.slots * lattice.starts;
  for (std::size_t cell = 0; cell < powers.size(); ++cell) {
    for (int time = 0; time < times; ++time) {
      power.setZero();
      for (const int symbol_start : symbol_starts) {
        power += powers[cell].col((time + symbol_start) % times);
      }
      power = (power / static_cast<float>(grid.ofdm_symbols)).max(1);
      power = static_cast<float>(grid.cells[cell]->symbols()) * (power - 1 - power.log());
      const int start = time % lattice.starts;
      const auto label = static_cast<int>(time / lattice.starts * powers.size() + cell);
      scores.total.col(start) += power;
      scores.loudest.col(start) =
          (power > best.col(start)).select(label, scores.loudest.col(start));
      best.col(start) = best.col(start).max(power);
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
  starts = static_cast<int>(std::ceil(static_cast<double>(grid.slot_samples) / step));
  start_step = static_cast<double>(grid.slot_samples) / starts;
  frequency_reach = static_cast<int>(
      std::ceil(std::min(range_hz, grid.carrier.sample_rate / 2) / frequency_step_hz));
}

double guessing_cost(const Grid& grid, const SearchLattice& lattice) {
  const double sums = static_cast<double>(grid.cells.size()) * (grid.ofdm_symbols + grid.widest);
  return static_cast<double>(lattice.slots) * lattice.starts *
         (std::min(grid.antennas, blind_antennas) *
              Effort::fft(SearchLattice::oversampling * grid.carrier.fft_size) +
          4 * sums * lattice.frequency_reach);
}

std::vector<Guess> guess_slots(const Grid& grid, const SearchLattice& lattice,
                               const SampleBuffer& samples, std::int64_t first, std::size_t count) {
  const std::vector<Plane> powers = symbol_powers(grid, lattice, samples, first);
  if (powers.empty()) {
    return {};
  }
  const Scores scores = score_slots(grid, lattice, powers);
  // A steady foreign signal adds the same to every start. So every other guess goes by what is left
  // of a score above the mean of its frequency.
  const Plane& total = scores.total;
  const auto by_score = highest_places(total, count);
  const auto by_contrast = highest_places(total.colwise() - total.rowwise().mean(), count);

  std::vector<Guess> guesses;
  std::vector<bool> taken(total.size());
  for (std::size_t rank = 0; rank < 2 * by_score.size() && guesses.size() < count; ++rank) {
    const Eigen::Index place = (rank % 2 == 0 ? by_score : by_contrast)[rank / 2];
    if (taken[place]) {
      continue;
    }
    taken[place] = true;
    const Eigen::Index row = place % total.rows();
    const Eigen::Index col = place / total.rows();
    const bool inner = row > 0 && row + 1 < total.rows();
    const double frequency =
        static_cast<double>(row - lattice.frequency_reach) +
        (inner ? vertex(total(row - 1, col), total(place), total(row + 1, col)) : 0);
    const std::size_t slot = scores.loudest(place) / powers.size();
    const auto steps = static_cast<double>(col + slot * lattice.starts);
    guesses.push_back({static_cast<double>(first) + steps * lattice.start_step,
                       frequency * lattice.frequency_step_hz,
                       scores.loudest(place) % powers.size()});
  }
  return guesses;
}

}  // namespace gfrx
