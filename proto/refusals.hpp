// Words of a refusal that senders act on, and which therefore never change.
#pragma once

#include <string_view>

namespace gfrx {

/// The message of BATCH_STATUS_UNAVAILABLE from a daemon that is stopping. No slot of the batch was
/// begun, so it is safe to send to the next daemon.
inline constexpr std::string_view shutting_down_refusal = "the daemon is shutting down";

}  // namespace gfrx
