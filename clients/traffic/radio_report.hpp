// The state of a radio, as a batch carries it to the daemon's status page.
#pragma once

#include <optional>

#include <gfrx/receiver.pb.h>

#include "radio/clock/carrier_clock.hpp"
#include "radio/timeline/cut_slot.hpp"

namespace gfrx::cli {

/// Of a `FrontEnd` or a `RadioStream` whose samples come. It goes in `SlotBatch.radio`.
[[nodiscard]] v1::RadioReport radio_report(LockState state, const std::optional<CarrierLock>& lock,
                                           const StreamLog& log);

}  // namespace gfrx::cli
