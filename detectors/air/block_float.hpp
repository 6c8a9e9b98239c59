// O-RAN block floating point with 9-bit mantissas.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace gfrx::block_float {

inline constexpr int samples = 12;
inline constexpr int bytes = 28;

/// I and Q in turn, on the scale of 16-bit integers; exponents above 7 go past it.
using Values = std::array<std::int32_t, std::size_t{2} * samples>;

[[nodiscard]] Values unpack(const std::byte* block);

/// The values must fit in 16 bits. Takes the least exponent that holds them, and rounds down.
void pack(std::byte* block, const Values& values);

}  // namespace gfrx::block_float
