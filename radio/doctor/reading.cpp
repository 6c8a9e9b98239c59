#include "radio/doctor/reading.hpp"

#include <algorithm>

#include "detectors/kernels/linear_algebra.hpp"
#include "radio/slots/lanes.hpp"
#include "radio/slots/pilot_evidence.hpp"

namespace gfrx {
namespace {

void cut_excerpt(const Cell& cell, const Excerpt& excerpt, const Reading& reading, bool along_rows,
                 const SlotSink& sink) {
  RecordingInfo source = excerpt.info;
  source.layout = reading.layout;
  source.whole_slots = along_rows;
  StreamLog log;
  SlotStream stream(cell, source, reading.stream, log, sink);
  for (Run run : excerpt.runs) {
    stream.push(run);
  }
  stream.drain();
}

}  // namespace

ReadOptions Reading::applied_to(ReadOptions given) const {
  if (retyped) {
    given.component = type.component;
    given.big_endian = type.big_endian;
  }
  given.planar = planar;
  given.ignore_starts = ignore_starts;
  return given;
}

bool Outcome::beats(const Outcome& other) const {
  if (other.counts.packets > 0) {
    return 4 * counts.packets > 5 * other.counts.packets + 4;
  }
  return counts.packets > 0 || pilot_evidence > 2 * other.pilot_evidence;
}

bool pilots_appear(const Cell& cell, std::span<const CutSlot> slots) {
  PilotEvidence pilots(cell);
  const Matrix lanes(cell.symbols(), cell.antennas());
  const auto shown = std::count_if(slots.begin(), slots.end(), [&](const CutSlot& slot) {
    gather_lanes(lanes, slot.values, 0, {{cell.antennas(), cell.symbols()}, slot.layout});
    return pilots.weigh(lanes.row_range(0, cell.pilot_symbols())) >= PilotEvidence::convincing;
  });
  return 4 * shown > std::ssize(slots);
}

Outcome try_reading(const Cell& cell, const Excerpt& excerpt, const Reading& reading) {
  Outcome outcome;
  PeriodDecoder decoder(cell, [&outcome](const Report& report) {
    for (const DeviceReport& device : report.devices) {
      outcome.snr_db += device.decoded ? device.snr_db : 0;
    }
  });
  PilotEvidence pilots(cell);
  const Matrix lanes(cell.symbols(), cell.antennas());
  std::vector<float> energies(cell.antennas());
  std::vector<bool> heard(cell.antennas());
  cut_excerpt(cell, excerpt, reading, excerpt.info.whole_slots, [&](CutSlot& slot) {
    gather_lanes(lanes, slot.values, 0, {{cell.antennas(), cell.symbols()}, slot.layout});
    const float evidence = pilots.weigh(lanes.row_range(0, cell.pilot_symbols()));
    outcome.pilot_evidence += evidence >= PilotEvidence::convincing ? evidence : 0;
    pilots.turn_page();
    column_energies(energies, lanes);
    for (int antenna = 0; antenna < cell.antennas(); ++antenna) {
      heard[antenna] = heard[antenna] || energies[antenna] > 0;
    }
    decoder.push(slot);
  });
  decoder.finish();
  outcome.counts = decoder.counts();
  outcome.snr_db /= static_cast<double>(std::max<std::uint64_t>(1, outcome.counts.packets));
  for (int antenna = 0; antenna < cell.antennas(); ++antenna) {
    if (!heard[antenna]) {
      outcome.silent_antennas.push_back(antenna);
    }
  }
  return outcome;
}

std::optional<Reading> align_reading(const Cell& cell, const Excerpt& excerpt, Reading reading,
                                     bool along_rows) {
  StreamOptions& stream = reading.stream;
  stream.offset.reset();
  stream.skip = along_rows ? stream.skip : 0;
  // The last slot, which has had the benefit of every correction.
  std::optional<std::pair<std::uint64_t, std::uint64_t>> last;
  cut_excerpt(cell, excerpt, reading, along_rows, [&](const CutSlot& slot) {
    last = {slot.position, slot.number};
  });
  if (!last) {
    return std::nullopt;
  }
  const auto [position, number] = *last;
  const std::uint64_t antennas = cell.antennas();
  const std::uint64_t slot_values = antennas * cell.symbols();
  const std::uint64_t boundary = position % slot_values;
  const bool by_symbol = along_rows || reading.layout == SampleLayout::symbol_major;
  stream.offset = by_symbol ? boundary / antennas : 0;
  if (!along_rows) {
    stream.skip = by_symbol ? boundary % antennas : boundary;
  }
  const bool numbered = std::any_of(excerpt.runs.begin(), excerpt.runs.end(),
                                    [](const Run& run) { return run.slot.has_value(); });
  if (!numbered && number >= position / slot_values + 1) {
    stream.first_slot = number - position / slot_values;
  }
  return reading;
}

}  // namespace gfrx
