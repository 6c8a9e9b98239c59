// The daemon's results as lines of text.
#pragma once

#include <span>
#include <string>
#include <string_view>

#include <gfrx/client.hpp>

#include "support/sealing/seal_checker.hpp"

namespace gfrx::cli {

/// What a result's sealed payloads held, one for each and in their order. Empty without a key.
using Readings = std::span<const CheckedPayload>;

/// `topic` is "packet", "slot" or "activity".
[[nodiscard]] std::string table_heading(std::string_view topic, bool sealed = false);
/// One line; for an activity report, one for each device.
[[nodiscard]] std::string table_rows(const client::Result& result, Readings readings = {});
[[nodiscard]] std::string json_line(const client::Result& result, Readings readings = {});

}  // namespace gfrx::cli
