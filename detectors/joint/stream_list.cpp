#include "detectors/joint/stream_list.hpp"

#include <algorithm>

namespace gfrx {
namespace {

constexpr float nearly_certain = 0.9F;

}  // namespace

Stream stream_of(const PilotSearch::Found& found) {
  return {
      .signature = found.signature, .activity = found.activity, .gain = found.gain, .offset = {}};
}

int count_decoded(const Detection& detection) {
  return static_cast<int>(std::ranges::count_if(
      detection.streams, [](const Stream& stream) { return stream.owner >= 0; }));
}

bool only_doubts_left(const Detection& detection) {
  return std::ranges::none_of(detection.streams, [](const Stream& stream) {
    return stream.pending() && stream.activity > nearly_certain;
  });
}

bool renew_pending(Detection& detection, std::span<const PilotSearch::Found> found) {
  bool changed = false;
  for (Stream& stream : detection.streams) {
    if (stream.owner < 0) {
      const auto match = std::ranges::find(found, stream.signature, &PilotSearch::Found::signature);
      const float activity = match == found.end() ? 0 : match->activity;
      changed = changed || (activity > 0) != (stream.activity > 0);
      stream.gain = stream.activity < nearly_certain && activity > 0 ? match->gain : stream.gain;
      stream.activity = activity;
    }
  }
  for (const PilotSearch::Found& one : found) {
    if (one.activity > 0 && detection.find_pending(one.signature) < 0 &&
        detection.size() < detection.capacity) {
      detection.add(stream_of(one));
      changed = true;
    }
  }
  return changed;
}

}  // namespace gfrx
