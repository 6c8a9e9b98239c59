#include "clients/simulator/sweep.hpp"

#include <sched.h>

#include <algorithm>
#include <atomic>
#include <deque>
#include <future>

namespace gfrx::cli {
namespace {

/// One thread's trials, a detector each.
using TrialSet = std::deque<Trial>;

// An early stop on one bad slot would leave no spread to take an interval from.
constexpr std::uint64_t least_periods = 20;
constexpr std::uint64_t periods_per_thread = 16;

std::uint64_t thread_count(const Effort& effort) {
  cpu_set_t cpus;
  if (effort.threads == 0 && sched_getaffinity(0, sizeof cpus, &cpus) == 0) {
    return CPU_COUNT(&cpus);
  }
  return std::max(effort.threads, 1);
}

/// By period, then by detector.
std::vector<std::vector<Tally>> run_block(std::vector<TrialSet>& sets, const TrafficSource& source,
                                          std::uint64_t first, std::uint64_t count) {
  std::vector<std::vector<Tally>> tallies(count);
  std::atomic<std::uint64_t> next = 0;
  const auto work = [&](TrialSet& trials) {
    for (std::uint64_t i = next++; i < count; i = next++) {
      const std::vector<SimulatedSlot> period = source.generate(first + i);
      for (Trial& trial : trials) {
        tallies[i].push_back(trial.run(period));
      }
    }
  };
  std::vector<std::future<void>> others;
  for (std::size_t i = 1; i < sets.size(); ++i) {
    others.push_back(std::async(std::launch::async, work, std::ref(sets[i])));
  }
  work(sets.front());
  for (auto& other : others) {
    other.get();
  }
  return tallies;
}

bool has_enough_errors(const std::vector<Tally>& totals, const Effort& effort) {
  return effort.errors && std::ranges::all_of(totals, [&](const Tally& tally) {
           return (tally.per.empty() ? tally.ser : tally.per).count() >=
                  static_cast<double>(*effort.errors);
         });
}

}  // namespace

std::vector<Tally> run_point(const std::vector<Cell>& cells, const TrafficSource& source,
                             const Reception& reception, const Effort& effort,
                             const std::function<bool(std::uint64_t)>& proceed) {
  const std::uint64_t length = cells.front().slots_per_packet();
  const std::uint64_t periods = (effort.slots + length - 1) / length;
  std::vector<TrialSet> sets(reception.learning ? 1 : std::min(thread_count(effort), periods));
  for (TrialSet& trials : sets) {
    for (const Cell& cell : cells) {
      trials.emplace_back(cell, source, reception);
    }
  }

  // Periods are summed, and the stop is judged, in their own order, whichever thread ran them.
  std::vector<Tally> totals(cells.size());
  std::uint64_t done = 0;
  while (done < periods && proceed(done * length)) {
    const std::uint64_t count = std::min(periods - done, periods_per_thread * sets.size());
    for (const std::vector<Tally>& period : run_block(sets, source, done, count)) {
      for (std::size_t d = 0; d < totals.size(); ++d) {
        totals[d] += period[d];
      }
      if (++done >= least_periods && has_enough_errors(totals, effort)) {
        return totals;
      }
    }
  }
  return totals;
}

}  // namespace gfrx::cli
