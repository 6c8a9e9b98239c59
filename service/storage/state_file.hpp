// What the cells have learned, kept from one run to the next (docs/daemon.md, "Learned state").
// The receiver works without it, so a failure here is logged and never fatal.
#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <string>
#include <string_view>

#include "detectors/learning/learner.hpp"

namespace gfrx::service {

using LearnedCells = std::map<std::uint32_t, LearnedState>;  ///< By cell id.

[[nodiscard]] std::string encode_state(const LearnedCells& cells);
/// Throws std::invalid_argument with the cause.
[[nodiscard]] LearnedCells decode_state(std::string_view bytes);

/// Nothing if the file is absent. One that cannot be used is renamed to FILE.damaged.
[[nodiscard]] LearnedCells load_state(const std::filesystem::path& file);

/// After a crash the file is either the old one or the new one, whole.
void store_state(const std::filesystem::path& file, const LearnedCells& cells);

}  // namespace gfrx::service
