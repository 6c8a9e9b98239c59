#include "radio/doctor/synchrony.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "radio/doctor/trials.hpp"
#include "radio/slots/lanes.hpp"
#include "radio/slots/pilot_evidence.hpp"

namespace gfrx {
namespace {

/// Fewer breaks, or rarer ones, are accidents of the recording.
constexpr int fewest_breaks = 3;
constexpr std::ptrdiff_t sightings_to_a_break = 30;
/// Five times what the front end is tested to.
constexpr double worst_clock_error = 100e-6;
/// In complex multiplications: about a second.
constexpr double pilot_search_cost = 4e9;

/// Whether `differ` holds again and again between one sighting and the next.
template <class Differ>
bool keeps_breaking(std::span<const Sighting> sightings, Differ differ) {
  int breaks = 0;
  for (std::size_t index = 1; index < sightings.size(); ++index) {
    breaks += differ(sightings[index - 1], sightings[index]) ? 1 : 0;
  }
  return breaks >= fewest_breaks && sightings_to_a_break * breaks >= std::ssize(sightings);
}

bool timing_breaks(std::span<const Sighting> sightings, double tolerance_slots) {
  return keeps_breaking(sightings, [=](const Sighting& before, const Sighting& after) {
    const double apart = after.start - before.start;
    return std::abs(std::remainder(apart, 1)) >
           tolerance_slots + worst_clock_error * std::abs(apart);
  });
}

bool frequency_breaks(std::span<const Sighting> sightings, double tolerance_turns) {
  return keeps_breaking(sightings, [=](const Sighting& before, const Sighting& after) {
    return std::abs(after.frequency - before.frequency) > tolerance_turns;
  });
}

double frequency_span(std::span<const Sighting> sightings) {
  const auto [lowest, highest] = std::ranges::minmax(sightings, {}, &Sighting::frequency);
  return highest.frequency - lowest.frequency;
}

constexpr const char* no_common_timing = "their packets begin at different places in the slot";

Finding unsynchronised(const std::string& how, const char* what_they_need) {
  return {"unsynchronised", fmt::format("The devices are not synchronised: {}.", how),
          fmt::format("Give them {}", what_they_need), ""};
}

/// Where pilots begin, as far as the search can afford. Hopping pilots also match when they
/// are shifted, so only the clearest start within their length counts.
std::vector<Sighting> pilot_starts(const Cell& cell, std::span<const CutSlot> slots) {
  const SlotShape shape{cell.antennas(), cell.symbols()};
  const Matrix stream(static_cast<int>(slots.size()) * shape.symbols, shape.antennas);
  for (int index = 0; index < std::ssize(slots); ++index) {
    gather_lanes(stream.row_range(index * shape.symbols, shape.symbols), slots[index].values, 0,
                 {shape, slots[index].layout});
  }
  PilotEvidence pilots(cell);
  const double starts =
      std::min(stream.rows - cell.pilot_symbols() + 1.0, pilot_search_cost / pilots.cost());
  std::vector<float> evidence(static_cast<std::size_t>(starts));
  for (int start = 0; start < std::ssize(evidence); ++start) {
    evidence[start] = pilots.weigh(stream.row_range(start, cell.pilot_symbols()));
  }
  // Thousands of starts are tried, and not one.
  constexpr float convincing = 2 * PilotEvidence::convincing;
  const std::ptrdiff_t reach = cell.pilots().hopping() ? cell.pilot_symbols() : 1;
  std::vector<Sighting> sightings;
  for (auto at = evidence.begin(); at != evidence.end(); ++at) {
    const auto clearest = std::max_element(at - std::min(reach, at - evidence.begin()),
                                           at + std::min(reach + 1, evidence.end() - at));
    if (clearest == at && *at > convincing) {
      sightings.push_back({static_cast<double>(at - evidence.begin()) / shape.symbols, 0});
    }
  }
  return sightings;
}

/// The offset of the clearest pilots in each slot.
std::vector<Sighting> pilot_offsets(const Cell& cell, std::span<const CutSlot> slots) {
  constexpr std::size_t enough_slots = 16;
  std::vector<Sighting> sightings;
  for (std::size_t index = 0; index < std::min(slots.size(), enough_slots); ++index) {
    if (const auto degrees = best_matching_offset(cell, slots.subspan(index, 1))) {
      sightings.push_back({static_cast<double>(index), *degrees / 360.0});
    }
  }
  return sightings;
}

}  // namespace

std::optional<Finding> unsynchronised_in_time(const Cell& cell, std::span<const Sighting> sightings,
                                              const DecodeCounts& counts, const StreamLog& log) {
  const Tile tile = cell.config().tile.value_or(Tile());
  const double slot_s = tile.duration_s(cell.symbols());
  // A lock on one packet is within these of a lock on any other that is in step with it.
  const double tolerance_s = 2 * tile.max_delay_s() + 0.1 / tile.carrier.spacing_hz();
  const double tolerance_hz = 2 * tile.max_offset_hz + 1 / slot_s;
  const bool off_time = log.restarts == 0 && timing_breaks(sightings, tolerance_s / slot_s);
  if (frequency_breaks(sightings, tolerance_hz * slot_s)) {
    const std::string how = fmt::format("their frequencies are up to {:.0f} Hz apart",
                                        frequency_span(sightings) / slot_s);
    return off_time ? unsynchronised(fmt::format("{}, and {}", how, no_common_timing),
                                     "a common frequency and a common timing of the slots")
                    : unsynchronised(how + ", as with crystals that run free",
                                     "a common frequency, to within max_offset_hz");
  }
  if (!off_time) {
    return std::nullopt;
  }
  // Where the radio drops samples, all the devices move together, and each timing serves many.
  constexpr std::uint64_t packets_of_a_shared_timing = 8;
  if (log.boundary_moves >= fewest_breaks &&
      counts.packets >= packets_of_a_shared_timing * log.boundary_moves) {
    return Finding{"slot-boundary",
                   fmt::format("The slot boundary moves {} times for all devices together, as it "
                               "does when samples are dropped.",
                               log.boundary_moves),
                   "Record to a faster disk or at a lower rate", ""};
  }
  return unsynchronised(no_common_timing, "a common timing of the slots, to within max_delay_us");
}

std::optional<Finding> unsynchronised_in_slots(const Cell& cell, std::span<const CutSlot> slots) {
  if (slots.empty()) {
    return std::nullopt;
  }
  // Hopping pilots show their start only roughly.
  const double tolerance_symbols = cell.pilots().hopping() ? cell.pilot_symbols() / 4.0 : 0.5;
  if (timing_breaks(pilot_starts(cell, slots), tolerance_symbols / cell.symbols())) {
    return unsynchronised(no_common_timing, "a common timing of the slots");
  }
  // An offset turns hopping pilots and chirps into one another.
  if (cell.pilots().hopping() || cell.open()) {
    return std::nullopt;
  }
  // The receiver follows half a turn to either side, and the pilots show an offset to half a turn.
  constexpr double tolerance_turns = 1.5;
  const std::vector<Sighting> offsets = pilot_offsets(cell, slots);
  if (frequency_breaks(offsets, tolerance_turns)) {
    return unsynchronised(fmt::format("their carrier offsets are up to {:.0f} degrees a slot apart",
                                      360 * frequency_span(offsets)),
                          "a common frequency");
  }
  return std::nullopt;
}

}  // namespace gfrx
