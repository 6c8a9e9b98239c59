// How a file or a stream stores its complex values.
#pragma once

#include <complex>
#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace gfrx {

/// Of I and of Q. `i12` is SoapySDR's CS12: I in the low half of 24 little-endian bits, and Q in
/// the high half. `bfp9` is O-RAN's block floating point, padded at the end of each slot.
enum class Component { f32, i16, i8, u8, f64, i32, u16, u32, i12, bfp9 };

struct SampleType {
  Component component = Component::f32;
  bool big_endian = false;

  /// Of one complex value; 0 for `bfp9`, whose values share bytes.
  [[nodiscard]] std::size_t bytes() const;
  [[nodiscard]] bool is_float() const;
  [[nodiscard]] bool has_byte_order() const { return bytes() >= 4; }
  /// Such as "ci16".
  [[nodiscard]] std::string_view base_name() const;
  /// As SigMF spells it, such as "ci16_le".
  [[nodiscard]] std::string name() const;

  bool operator==(const SampleType&) const = default;
};

/// SigMF's complex types, whose "_le" may be left out, the names of other tools, and "bfp9".
[[nodiscard]] std::optional<SampleType> parse_sample_type(std::string_view name);

/// The common ones first.
[[nodiscard]] std::vector<SampleType> all_sample_types();

/// Integers are centred if unsigned, and divided by 2^(bits - 1). Not for `bfp9`.
void convert_values(std::span<std::complex<float>> out, const char* bytes, SampleType type);

void scale_values(std::span<std::complex<float>> values, float factor);

}  // namespace gfrx
