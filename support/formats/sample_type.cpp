#include "support/formats/sample_type.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <cstring>
#include <type_traits>

#include "support/text/text.hpp"

namespace gfrx {
namespace {

static_assert(std::endian::native == std::endian::little);

// The loops run over single numbers, in a form that the compiler vectorises.
std::span<float> numbers_of(std::span<std::complex<float>> values) {
  return {reinterpret_cast<float*>(values.data()), 2 * values.size()};
}

template <typename Stored, bool BigEndian>
float load_component(const char* bytes) {
  Stored stored{};
  if constexpr (BigEndian) {
    std::array<char, sizeof(Stored)> raw{};
    std::reverse_copy(bytes, bytes + sizeof(Stored), raw.begin());
    stored = std::bit_cast<Stored>(raw);
  } else {
    std::memcpy(&stored, bytes, sizeof stored);
  }
  if constexpr (std::is_floating_point_v<Stored>) {
    return static_cast<float>(stored);
  } else {
    constexpr std::uint32_t full_scale = 1U << (8 * sizeof(Stored) - 1);
    constexpr std::uint32_t centre = std::is_signed_v<Stored> ? 0 : full_scale;
    const auto centred = static_cast<std::int32_t>(stored - centre);
    return static_cast<float>(centred) * (1 / static_cast<float>(full_scale));
  }
}

template <typename Stored, bool BigEndian>
void convert_ordered(std::span<std::complex<float>> out, const char* bytes) {
  for (float& number : numbers_of(out)) {
    number = load_component<Stored, BigEndian>(bytes);
    bytes += sizeof(Stored);
  }
}

template <typename Stored>
void convert_stored(std::span<std::complex<float>> out, const char* bytes, bool big_endian) {
  big_endian ? convert_ordered<Stored, true>(out, bytes)
             : convert_ordered<Stored, false>(out, bytes);
}

void convert_packed_12(std::span<std::complex<float>> out, const char* bytes, bool /*big_endian*/) {
  // Each half goes to the top of 16 bits, which gives it its sign.
  const auto scaled = [](unsigned top) {
    return static_cast<float>(static_cast<std::int16_t>(top & 0xFFF0U)) / 32768;
  };
  const auto* three = reinterpret_cast<const unsigned char*>(bytes);
  for (std::complex<float>& value : out) {
    const unsigned both = three[0] | three[1] << 8 | three[2] << 16;
    value = {scaled(both << 4), scaled(both >> 8)};
    three += 3;
  }
}

struct ComponentSpec {
  std::array<std::string_view, 4> names;
  std::size_t bytes;
  void (*convert)(std::span<std::complex<float>>, const char*, bool);
};

/// In the order of `Component`. URH's names, such as "complex16s", count the bits of I and Q
/// together.
constexpr std::array<ComponentSpec, 10> component_specs{{
    {{"cf32", "fc32", "complex64"}, 8, convert_stored<float>},
    {{"ci16", "sc16", "cs16", "complex32s"}, 4, convert_stored<std::int16_t>},
    {{"ci8", "sc8", "cs8", "complex16s"}, 2, convert_stored<std::int8_t>},
    {{"cu8", "complex16u"}, 2, convert_stored<std::uint8_t>},
    {{"cf64", "fc64", "complex128"}, 16, convert_stored<double>},
    {{"ci32", "sc32", "cs32"}, 8, convert_stored<std::int32_t>},
    {{"cu16", "complex32u"}, 4, convert_stored<std::uint16_t>},
    {{"cu32"}, 8, convert_stored<std::uint32_t>},
    {{"ci12", "cs12"}, 3, convert_packed_12},
    {{"bfp9"}, 0, nullptr},
}};

const ComponentSpec& spec_of(SampleType type) {
  return component_specs[static_cast<std::size_t>(type.component)];
}

}  // namespace

std::size_t SampleType::bytes() const { return spec_of(*this).bytes; }

bool SampleType::is_float() const {
  return component == Component::f32 || component == Component::f64;
}

std::string_view SampleType::base_name() const { return spec_of(*this).names.front(); }

std::string SampleType::name() const {
  return std::string(base_name()) + (!has_byte_order() ? "" : big_endian ? "_be" : "_le");
}

std::optional<SampleType> parse_sample_type(std::string_view name) {
  std::string base = lower_case(name);
  const bool big_endian = base.ends_with("_be");
  if (big_endian || base.ends_with("_le")) {
    base.resize(base.size() - 3);
  }
  for (SampleType type : all_sample_types()) {
    const auto& names = spec_of(type).names;
    if (!base.empty() && std::find(names.begin(), names.end(), base) != names.end()) {
      type.big_endian = big_endian && type.has_byte_order();
      return type;
    }
  }
  return std::nullopt;
}

std::vector<SampleType> all_sample_types() {
  std::vector<SampleType> types;
  for (std::size_t index = 0; index < component_specs.size(); ++index) {
    const SampleType type{static_cast<Component>(index)};
    types.push_back(type);
    if (type.has_byte_order()) {
      types.push_back({type.component, true});
    }
  }
  return types;
}

void convert_values(std::span<std::complex<float>> out, const char* bytes, SampleType type) {
  spec_of(type).convert(out, bytes, type.big_endian);
}

void scale_values(std::span<std::complex<float>> values, float factor) {
  if (factor != 1) {
    for (float& number : numbers_of(values)) {
      number *= factor;
    }
  }
}

}  // namespace gfrx
