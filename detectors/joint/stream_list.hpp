// Keeps a detection's streams in step with what the pilot search finds.
#pragma once

#include <span>

#include "detectors/joint/pilot_search.hpp"

namespace gfrx {

[[nodiscard]] Stream stream_of(const PilotSearch::Found& found);

[[nodiscard]] int count_decoded(const Detection& detection);

/// Whether no pending stream is nearly certain to be active.
[[nodiscard]] bool only_doubts_left(const Detection& detection);

/// Makes `found` the pending streams. Returns whether any came or went.
bool renew_pending(Detection& detection, std::span<const PilotSearch::Found> found);

}  // namespace gfrx
