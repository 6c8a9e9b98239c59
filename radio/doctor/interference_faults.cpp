#include "radio/doctor/interference_faults.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace gfrx {
namespace {

/// Noise and packets lose less to the blanker, by their rare peaks and their edges.
constexpr double least_impulse_share = 1e-4;
/// A radio's own images and harmonics are weaker, or rarer.
constexpr double least_neighbour_db = 20;
constexpr double least_neighbour_share = 0.01;

/// As "1.5% of the samples of antennas 0, 2"; empty if no antenna has more than `least`.
std::string antennas_above(std::span<const double> shares, double least, std::span<const int> but) {
  std::vector<int> antennas;
  double sum = 0;
  for (int antenna = 0; antenna < std::ssize(shares); ++antenna) {
    if (shares[antenna] > least && std::ranges::find(but, antenna) == but.end()) {
      antennas.push_back(antenna);
      sum += shares[antenna];
    }
  }
  if (antennas.empty()) {
    return {};
  }
  const double percent = 100 * sum / static_cast<double>(antennas.size());
  if (antennas.size() == shares.size()) {
    return fmt::format("{:.3g}% of the samples", percent);
  }
  return fmt::format("{:.3g}% of the samples of antenna{} {}", percent,
                     antennas.size() > 1 ? "s" : "", fmt::join(antennas, ", "));
}

bool matters(const Interference::Neighbour& neighbour) {
  return neighbour.level_db >= least_neighbour_db && neighbour.share >= least_neighbour_share;
}

}  // namespace

Interference without_neighbours_lines(Interference interference, const Grid& grid,
                                      double frequency_hz) {
  if (matters(interference.neighbour)) {
    std::erase_if(interference.spurs, [&](const Interference::Spur& spur) {
      const double subcarrier = (spur.frequency_hz - frequency_hz) / grid.carrier.spacing_hz();
      return subcarrier < grid.lowest - 1 || subcarrier > grid.highest + 1;
    });
  }
  return interference;
}

std::vector<Finding> interference_faults(const Interference& interference,
                                         std::span<const int> dead_antennas, bool harmless) {
  const char* outcome = harmless ? ", and the packets that are heard decode" : "";
  std::vector<Finding> found;
  if (const auto& spurs = interference.spurs; !spurs.empty()) {
    const std::string others =
        spurs.size() > 1 ? fmt::format(" It is the strongest of {}.", spurs.size()) : "";
    found.push_back(
        {"spur",
         fmt::format("A spur: a steady tone at {:+.1f} kHz from the carrier's centre is {:.0f} dB "
                     "above the rest of a subcarrier.{} It was removed{}.",
                     spurs.front().frequency_hz / 1e3, spurs.front().level_db, others, outcome),
         "Look for a clock or an oscillator that leaks, or tune the radio elsewhere and give "
         "--tune",
         ""});
  }
  if (const auto& next_door = interference.neighbour; matters(next_door)) {
    found.push_back(
        {"neighbour",
         fmt::format("A neighbour: outside the cells, at about {:+.0f} kHz, a transmitter is "
                     "{:.0f} dB above the noise for {:.0f}% of the time. It was removed{}.",
                     next_door.frequency_hz / 1e3, next_door.level_db, 100 * next_door.share,
                     outcome),
         "Leave the radio's gain low enough for it, or filter it out before the radio", ""});
  }
  if (const auto hit =
          antennas_above(interference.impulse_share, least_impulse_share, dead_antennas);
      !hit.empty()) {
    found.push_back({"impulses", fmt::format("Impulses hit {}. They were removed{}.", hit, outcome),
                     "Look for a switching supply, a motor or a loose contact near the antennas",
                     ""});
  }
  if (const auto hit = antennas_above(interference.frozen_share, 0, dead_antennas); !hit.empty()) {
    found.push_back(
        {"frozen-samples",
         fmt::format("A frozen converter: one value repeats over {}. They were removed{}.", hit,
                     outcome),
         "Check the radio's supply, its driver and its link to the host", ""});
  }
  return found;
}

}  // namespace gfrx
