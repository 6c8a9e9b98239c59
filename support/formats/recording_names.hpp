// What recording programs say about bare samples in a file's name, or in a file beside it
// (docs/recordings.md, "Names").
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

#include "support/formats/sample_type.hpp"

namespace gfrx {

struct Label {
  std::string source;                      ///< Completes "according to ...".
  std::optional<double> sample_rate;       ///< Hz
  std::optional<double> centre_frequency;  ///< Hz
  std::optional<SampleType> type;          ///< Only where the extension alone does not tell.
};

/// Such as ".cs16", URH's ".complex16s" or PortaPack's ".C16".
[[nodiscard]] std::optional<SampleType> type_by_extension(const std::filesystem::path& name);

/// Nothing unless the name, up to its extensions, ends as one of the known programs makes it.
[[nodiscard]] std::optional<Label> label_in_name(const std::filesystem::path& name);

/// Whether a PortaPack could have written these samples, and so a .TXT file of the same stem.
[[nodiscard]] bool is_portapack_name(const std::filesystem::path& name);

/// From lines of KEY=VALUE; nothing if they have neither key. `name` is printable. Throws
/// std::invalid_argument if a value is no number of hertz.
[[nodiscard]] std::optional<Label> label_in_portapack_text(std::string_view bytes,
                                                           const std::string& name);

}  // namespace gfrx
