#include "radio/clock/blind_search.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>
#include <utility>

#include "radio/clock/symbol_powers.hpp"

namespace gfrx {
namespace {

/// With fewer OFDM symbols the prefix's peak does not stand out on one antenna.
constexpr int symbols_for_a_peak = 56;

constexpr int fine = SearchLattice::oversampling;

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
  Plane total;              ///< Over the cells and slots, by the start in a slot.
  Plane alone;              ///< Of the loudest cell, by the start in the stretch.
  Eigen::ArrayXXi loudest;  ///< That cell.
};

/// The stretch is taken as a ring, so that every start is judged on the same samples. The sum over
/// a run of symbols is the difference of two running sums.
Scores score_slots(const Grid& grid, const SearchLattice& lattice, const Plane& powers) {
  const int frequencies = 2 * lattice.frequency_reach + 1;
  const int times = lattice.slots * lattice.starts;
  const int spacing = lattice.starts / grid.ofdm_symbols;
  const auto cells = static_cast<int>(grid.cells.size());
  const std::vector<SymbolRun> runs = symbol_runs(grid, lattice);
  Scores scores{Plane::Zero(lattice.starts, frequencies), Plane::Zero(times, frequencies),
                Eigen::ArrayXXi::Zero(times, frequencies)};
  Eigen::ArrayXd running = Eigen::ArrayXd::Zero(times + runs.back().end);
  Eigen::ArrayXf power(times);
  for (int frequency = 0; frequency < frequencies; ++frequency) {
    for (int cell = 0; cell < cells; ++cell) {
      const Tile& tile = grid.tile(cell);
      const int first_bin =
          fine * (tile.first_subcarrier - grid.lowest) + SearchLattice::noise_bins + frequency;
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
        scores.total.col(frequency) += power.segment(slot * lattice.starts, lattice.starts);
      }
      auto alone = scores.alone.col(frequency);
      scores.loudest.col(frequency) = (power > alone).select(cell, scores.loudest.col(frequency));
      alone = alone.max(power);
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

/// The start in the stretch at which the power rises, to fall again just a slot later, if there is
/// one. That tells a lone packet from louder bursts of other lengths.
std::optional<int> lone_start(const Grid& grid, const SearchLattice& lattice, const Plane& powers) {
  constexpr float least_step = 1.5F;
  const int times = lattice.slots * lattice.starts;
  const int spacing = lattice.starts / grid.ofdm_symbols;
  const int edge_symbols = std::max(1, grid.ofdm_symbols / 7);
  const Eigen::VectorXf profile = powers.matrix() * Eigen::VectorXf::Ones(powers.cols());
  const auto edge = [&](int time) {
    float sum = 0;
    for (int m = 0; m < edge_symbols; ++m) {
      sum += profile[(time + m * spacing + times) % times];
    }
    return sum;
  };
  const int reach = edge_symbols * spacing;
  std::optional<int> best;
  float most = least_step;
  for (int time = 0; time < times; ++time) {
    const float inside = std::min(edge(time), edge(time + lattice.starts - reach));
    const float outside = std::max(edge(time - reach), edge(time + lattice.starts));
    if (inside > most * outside) {
      most = inside / outside;
      best = time;
    }
  }
  return best;
}

/// A start in the stretch and a frequency, in steps.
struct Place {
  Eigen::Index time = 0;
  Eigen::Index frequency = 0;
  double fraction = 0;  ///< Of a step of frequency.
};

/// The highest of `ranking`, whose first row is row `first` of `scores`.
std::vector<Place> best_places(const Plane& ranking, const Plane& scores, int first,
                               std::size_t count) {
  std::vector<Place> places;
  for (const Eigen::Index index : highest_places(ranking, count)) {
    const Eigen::Index time = first + index % ranking.rows();
    const Eigen::Index col = index / ranking.rows();
    const bool inner = col > 0 && col + 1 < scores.cols();
    places.push_back(
        {time, col,
         inner ? vertex(scores(time, col - 1), scores(time, col), scores(time, col + 1)) : 0});
  }
  return places;
}

/// The best by `ranking` of the totals, each in its loudest slot.
std::vector<Place> best_totals(const Plane& ranking, const Scores& scores, std::size_t count) {
  std::vector<Place> places = best_places(ranking, scores.total, 0, count);
  for (Place& place : places) {
    const auto alone = scores.alone.col(place.frequency);
    for (auto time = place.time; time < alone.size(); time += scores.total.rows()) {
      place.time = alone[time] > alone[place.time] ? time : place.time;
    }
  }
  return places;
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

double guessing_bytes(const Grid& grid, const SearchLattice& lattice) {
  constexpr int planes = 5;  // G, the scores, and their order.
  const double columns =
      fine * (grid.highest - grid.lowest) + planes * 2.0 * lattice.frequency_reach;
  return sizeof(float) * columns * lattice.slots * lattice.starts;
}

double guessing_cost(const Grid& grid, const SearchLattice& lattice) {
  const double times = static_cast<double>(lattice.slots) * lattice.starts;
  // Additions of real vectors, and for each cell a logarithm and the choice of the loudest.
  const double score = static_cast<double>(grid.cells.size()) *
                           (20 + 3 * static_cast<double>(symbol_runs(grid, lattice).size())) +
                       static_cast<double>(grid.subcarriers.size());
  return symbol_powers_cost(grid, lattice) + times * score * (2 * lattice.frequency_reach + 1);
}

std::vector<Guess> guess_slots(const Grid& grid, const SearchLattice& lattice,
                               const SampleBuffer& samples, std::int64_t first, std::size_t count) {
  const Plane powers = symbol_powers(grid, lattice, samples, first);
  if (powers.size() == 0) {
    return {};
  }
  const Scores scores = score_slots(grid, lattice, powers);
  // Three rankings take turns. A steady foreign signal adds the same to every start, so one goes by
  // what is left of a score above the mean of its frequency.
  const Plane& total = scores.total;
  std::vector rankings{best_totals(total, scores, count),
                       best_totals(total.rowwise() - total.colwise().mean().eval(), scores, count)};
  if (const auto lone = lone_start(grid, lattice, powers)) {
    const int symbol = lattice.starts / grid.ofdm_symbols;
    const int from = std::max(0, *lone - symbol);
    const auto rows = std::min<Eigen::Index>(2 * symbol, scores.alone.rows() - from);
    rankings.push_back(best_places(scores.alone.middleRows(from, rows), scores.alone, from, count));
  }

  std::vector<Guess> guesses;
  Eigen::ArrayXX<bool> taken = Eigen::ArrayXX<bool>::Zero(scores.alone.rows(), total.cols());
  for (std::size_t turn = 0; turn < rankings.size() * count && guesses.size() < count; ++turn) {
    const std::vector<Place>& ranking = rankings[turn % rankings.size()];
    if (turn / rankings.size() >= ranking.size()) {
      continue;
    }
    const auto [time, frequency, fraction] = ranking[turn / rankings.size()];
    if (!std::exchange(taken(time, frequency), true)) {
      const double steps = static_cast<double>(frequency - lattice.frequency_reach) + fraction;
      guesses.push_back(
          {static_cast<double>(first) + static_cast<double>(time) * lattice.start_step,
           steps * lattice.frequency_step_hz,
           static_cast<std::size_t>(scores.loudest(time, frequency))});
    }
  }
  return guesses;
}

}  // namespace gfrx
