// The daemon's results as lines of text.
#pragma once

#include <string>
#include <string_view>

#include <gfrx/client.hpp>

namespace gfrx::cli {

/// `topic` is "packet", "slot" or "activity".
[[nodiscard]] std::string table_heading(std::string_view topic);
/// One line; for an activity report, one for each device.
[[nodiscard]] std::string table_rows(const client::Result& result);
[[nodiscard]] std::string json_line(const client::Result& result);

}  // namespace gfrx::cli
