#include "radio/doctor/carrier_pass.hpp"

#include <algorithm>
#include <deque>
#include <utility>

#include "radio/slots/slot_numbering.hpp"

namespace gfrx {
namespace {

Toil toil_of(const std::deque<Survey>& surveys) {
  Toil all;
  for (const Survey& survey : surveys) {
    all.failures += survey.toil().failures;
    all.work += survey.toil().work;
  }
  return all;
}

}  // namespace

std::vector<Wander> CarrierPass::wanders() const {
  std::vector<Wander> all;
  for (const Hearing& hearing : hearings) {
    std::ranges::copy(hearing.wanders(), std::back_inserter(all));
  }
  return all;
}

CarrierPass survey_carrier(const CellGroup& group, const RecordingInfo& source,
                           const StreamOptions& options, const FrontEndSettings& settings,
                           const std::function<Supply(Run&)>& supply) {
  const double slot_s = Grid(group.pointers()).slot_seconds();
  CarrierPass pass;
  std::deque<Survey> surveys;
  for (const auto& cell : group.cells) {
    surveys.emplace_back(*cell);
  }
  std::optional<RadioStream> stream;
  stream.emplace(group, source, options, settings, pass.log, [&](CutSlot& slot) {
    if (const auto lock = stream->carrier_lock()) {
      pass.frequency_hz = lock->frequency_hz;
    }
    const Sighting here{static_cast<double>(slot.position) / stream->slot_values(),
                        pass.frequency_hz * slot_s};
    if (stream->follows_beacon() && slot.cell == group.chosen.value_or(0)) {
      const std::uint64_t first = slot.position + options.skip;
      pass.uplink.push_back({first, first + static_cast<std::uint64_t>(stream->slot_values())});
    }
    Survey& survey = surveys[slot.cell];
    const std::uint64_t before = survey.packets();
    survey.push(slot);
    if (survey.packets() > before) {
      pass.sightings.push_back(here);
    }
  });
  Run run;
  Supply state = supply(run);
  while (state == Supply::more && !toil_of(surveys).enough()) {
    stream->push(run);
    state = supply(run);
  }
  stream->drain();
  pass.whole = state == Supply::ended;
  pass.interference = stream->interference();
  for (Survey& survey : surveys) {
    const Hearing& hearing = pass.hearings.emplace_back(survey.finish());
    pass.counts.slots += hearing.counts.slots;
    pass.counts.invalid_slots += hearing.counts.invalid_slots;
    pass.counts.packets += hearing.counts.packets;
    pass.heard += hearing.heard();
  }
  pass.locked = pass.counts.slots > 0 || pass.log.beacons > 0;
  return pass;
}

LonePackets find_lone_packets(CellGroup group, const RecordingInfo& source,
                              const FrontEndSettings& settings, std::span<const Run> stretches,
                              const CarrierPass& whole) {
  // A search that finds nothing is the slow one, so they may outnumber the others by only so many.
  constexpr std::size_t spare_misses = 4;
  const Grid grid(group.pointers());
  const double slot_values =
      grid.antennas * grid.slot_seconds() * settings.sample_rate.value_or(grid.carrier.sample_rate);
  // Finding the slot's number is slow, so it is done for the busiest cell alone.
  if (!group.chosen && SlotNumbering::matters(*group.cells.front())) {
    group.chosen =
        std::ranges::max_element(whole.hearings, {}, &Hearing::heard) - whole.hearings.begin();
  }
  const bool troubled = std::ranges::any_of(whole.hearings, &Hearing::troubled);
  LonePackets lone;
  std::size_t finds = 0;
  std::size_t misses = 0;
  for (const Run& stretch : stretches) {
    const double first = static_cast<double>(stretch.position) / slot_values;
    const double last = first + static_cast<double>(stretch.values.size()) / slot_values - 1;
    const auto known = std::ranges::find_if(whole.sightings, [&](const Sighting& sighting) {
      return sighting.start >= first && sighting.start <= last;
    });
    if (!troubled && known != whole.sightings.end()) {
      lone.sightings.push_back(*known);
      continue;
    }
    bool given = false;
    const CarrierPass pass = survey_carrier(group, source, {}, settings, [&](Run& run) {
      run = stretch;
      run.position = 0;
      return std::exchange(given, true) ? Supply::ended : Supply::more;
    });
    std::ranges::copy(pass.wanders(), std::back_inserter(lone.wanders));
    for (Sighting sighting : pass.sightings) {
      sighting.start += first;
      lone.sightings.push_back(sighting);
    }
    ++(pass.sightings.empty() ? misses : finds);
    if (misses >= finds + spare_misses) {
      break;
    }
  }
  return lone;
}

}  // namespace gfrx
