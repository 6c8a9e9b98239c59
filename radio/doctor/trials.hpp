// Causes that are shown by their cure: the slots decode once an offset is taken out, or with
// another setting of the cell.
#pragma once

#include <optional>
#include <span>
#include <string>

#include "detectors/air/cell.hpp"
#include "radio/timeline/cut_slot.hpp"

namespace gfrx {

/// The carrier offset at which fixed pilots show best, in degrees a slot, if they show at any.
[[nodiscard]] std::optional<float> best_matching_offset(const Cell& cell,
                                                        std::span<const CutSlot> slots);

/// The carrier offset that all devices share, in degrees a slot, if clearly more packets decode
/// without it. It looks as far as an eighth of the symbol rate.
[[nodiscard]] std::optional<float> find_common_offset(const Cell& cell,
                                                      std::span<const CutSlot> slots);

/// A line of the configuration, such as "seed = 2", with which clearly more packets decode. It
/// tries the small seeds and the other kinds of pilots.
[[nodiscard]] std::optional<std::string> find_other_pilots(const Cell& cell,
                                                           std::span<const CutSlot> slots);

/// The same for the built-in codes.
[[nodiscard]] std::optional<std::string> find_other_code(const Cell& cell,
                                                         std::span<const CutSlot> slots);

/// Whether most of a hopping cell's packets decode only under other slot numbers. Each packet may
/// have its own, so it needs no search for the one number that suits them all.
[[nodiscard]] bool decodes_under_other_numbers(const Cell& cell, std::span<const CutSlot> slots);

}  // namespace gfrx
