// The names of sample formats and layouts on the wire, and their meaning in the signal library.
#pragma once

#include <optional>

#include <gfrx/receiver.pb.h>

#include "detectors/air/samples.hpp"

namespace gfrx {

/// Nothing for a value that is unspecified or unknown.
[[nodiscard]] std::optional<SampleFormat> from_wire(v1::SampleFormat format);
[[nodiscard]] std::optional<SampleLayout> from_wire(v1::SampleLayout layout);

/// Sets the format, the layout and the scale.
void set_encoding(v1::SlotBatch& header, const SampleEncoding& encoding);

}  // namespace gfrx
