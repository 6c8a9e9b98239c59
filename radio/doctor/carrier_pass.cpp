#include "radio/doctor/carrier_pass.hpp"

#include <algorithm>
#include <deque>
#include <utility>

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
  pass.locked = pass.counts.slots > 0;
  return pass;
}

LonePackets find_lone_packets(const CellGroup& group, const RecordingInfo& source,
                              const FrontEndSettings& settings, std::span<const Run> stretches) {
  // A search that finds nothing is the slow one, so they may outnumber the others by only so many.
  constexpr std::size_t spare_misses = 4;
  const Grid grid(group.pointers());
  const double slot_values =
      grid.antennas * grid.slot_seconds() * settings.sample_rate.value_or(grid.carrier.sample_rate);
  LonePackets lone;
  std::size_t finds = 0;
  std::size_t misses = 0;
  for (const Run& stretch : stretches) {
    bool given = false;
    const CarrierPass pass = survey_carrier(group, source, {}, settings, [&](Run& run) {
      run = stretch;
      run.position = 0;
      return std::exchange(given, true) ? Supply::ended : Supply::more;
    });
    std::ranges::copy(pass.wanders(), std::back_inserter(lone.wanders));
    for (Sighting sighting : pass.sightings) {
      sighting.start += static_cast<double>(stretch.position) / slot_values;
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
