// The parts of recording.hpp that need none of the readers.
#include <fmt/core.h>

#include <utility>

#include "support/formats/recording.hpp"

namespace gfrx {

RealSamples::RealSamples(const std::string& cause, SampleType as_complex)
    : std::invalid_argument(fmt::format("{}; if I and Q take turns in them, add --sample-type {}",
                                        cause, as_complex.base_name())),
      type(as_complex) {}

void Recording::adopt(Label label) {
  const auto fill = [](std::optional<double>& stated, std::optional<double>& named) {
    if (stated) {
      named.reset();
    } else {
      stated = named;
    }
  };
  fill(info_.sample_rate, label.sample_rate);
  fill(info_.centre_frequency, label.centre_frequency);
  info_.label = std::move(label);
}

SampleType ReadOptions::applied_to(SampleType type) const {
  type.component = component.value_or(type.component);
  type.big_endian = big_endian.value_or(type.big_endian) && type.has_byte_order();
  return type;
}

void ReadOptions::require_type(const std::string& file, SampleType type) const {
  if (applied_to(type) != type) {
    throw std::invalid_argument(fmt::format("{}: holds {}, which cannot be read as {}", file,
                                            type.base_name(), applied_to(type).name()));
  }
}

}  // namespace gfrx
