// A carrier's samples in time, taken through the front end and a survey of each cell.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "radio/doctor/survey.hpp"
#include "radio/doctor/synchrony.hpp"
#include "radio/stream/radio_stream.hpp"

namespace gfrx {

/// Positions in a stream, from the first up to the last.
struct ValueRange {
  std::uint64_t first = 0;
  std::uint64_t last = 0;
};

struct CarrierPass {
  std::vector<Hearing> hearings;  ///< By cell.
  DecodeCounts counts;            ///< Over all of them.
  StreamLog log;
  Interference interference;
  bool whole = true;
  bool locked = false;
  double frequency_hz = 0;  ///< Of the last lock.
  std::uint64_t heard = 0;
  std::vector<Sighting> sightings;  ///< One for each tile with packets.
  std::vector<ValueRange> uplink;   ///< Its slots, where a beacon is followed.

  /// Under a wrong rate the front end may lock for a moment, and a few packets may decode.
  [[nodiscard]] bool ailing() const { return 2 * counts.packets <= heard; }
  [[nodiscard]] std::vector<Wander> wanders() const;
};

enum class Supply {
  more,    ///< The run is the next.
  enough,  ///< The recording goes on, but no more of it is wanted.
  ended,
};

[[nodiscard]] CarrierPass survey_carrier(const CellGroup& group, const RecordingInfo& source,
                                         const StreamOptions& options,
                                         const FrontEndSettings& settings,
                                         const std::function<Supply(Run&)>& supply);

struct LonePackets {
  std::vector<Sighting> sightings;
  std::vector<Wander> wanders;
};

/// The packets of each stretch, found by a front end that has seen nothing else. Where `whole`, the
/// pass over the recording, has no trouble and has packets in a stretch, those stand for it.
[[nodiscard]] LonePackets find_lone_packets(CellGroup group, const RecordingInfo& source,
                                            const FrontEndSettings& settings,
                                            std::span<const Run> stretches,
                                            const CarrierPass& whole);

}  // namespace gfrx
