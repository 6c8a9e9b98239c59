// The town in real time, with its readings shown as they arrive.
#pragma once

#include "clients/town/ledger.hpp"

namespace gfrx::town {

void print_reading_heading();
void print_reading(const HeardPacket& packet, const Bytes& reading);

/// Runs the usual town through a daemon of its own, for so many seconds or until Ctrl-C. Returns
/// whether readings were delivered, each rightly and once.
[[nodiscard]] bool show_live_town(double seconds);

}  // namespace gfrx::town
