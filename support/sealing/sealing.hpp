// Sealed payloads (docs/sealing.md), on mbedTLS:
//
//   device key = AES-128(network key, 0x01 | 11 zeros | id)
//   nonce      = id | counter | 6 zeros
//   payload    = counter | AES-128-CCM(device key, nonce, reading | 0x80 | zeros) | tag
//
// The id has four bytes, the counter three and the tag six. Numbers are big-endian.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

namespace gfrx {

using AesKey = std::array<std::uint8_t, 16>;
using AesBlock = std::array<std::uint8_t, 16>;

inline constexpr std::uint32_t largest_seal_counter = 0xFF'FFFF;
/// The counter, the tag and the byte 0x80: a payload is this much longer than its longest reading.
inline constexpr std::size_t seal_overhead_bytes = 10;

[[nodiscard]] AesBlock encrypt_block(const AesKey& key, const AesBlock& block);

[[nodiscard]] AesKey derive_device_key(const AesKey& network_key, std::uint32_t device);

/// Throws std::invalid_argument if the counter is too large, or the reading does not fit.
[[nodiscard]] std::vector<std::uint8_t> seal(const AesKey& device_key, std::uint32_t device,
                                             std::uint32_t counter,
                                             std::span<const std::uint8_t> reading,
                                             std::size_t payload_bytes);

/// What an authentic payload holds.
struct Unsealed {
  std::uint32_t counter = 0;
  std::optional<std::vector<std::uint8_t>> reading;  ///< Absent if its padding is wrong.
};

/// Nothing unless the payload is authentic. It may still be a replay: see `SealChecker`.
[[nodiscard]] std::optional<Unsealed> unseal(const AesKey& device_key, std::uint32_t device,
                                             std::span<const std::uint8_t> payload);

}  // namespace gfrx
