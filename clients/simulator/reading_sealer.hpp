// Seals the readings of `gfrx transmit`, with a rising counter for each device.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <unordered_map>
#include <vector>

#include "support/sealing/sealing.hpp"

namespace gfrx::cli {

class ReadingSealer {
 public:
  enum class KeyOf { network, device };

  ReadingSealer(const AesKey& key, KeyOf owner, std::uint32_t first_counter)
      : key_(key), owner_(owner), first_counter_(first_counter), unused_(first_counter) {}

  /// Without a `counter` it takes one above all that the device has used. Throws
  /// std::invalid_argument if there is none, or a device's key would serve a second device.
  [[nodiscard]] std::vector<std::uint8_t> payload(std::uint32_t device,
                                                  std::optional<std::uint32_t> counter,
                                                  std::span<const std::uint8_t> reading,
                                                  std::size_t payload_bytes);

  /// Above those of every device.
  [[nodiscard]] std::uint32_t unused_counter() const { return unused_; }

 private:
  AesKey key_;
  KeyOf owner_;
  std::uint32_t first_counter_;
  std::uint32_t unused_;
  std::unordered_map<std::uint32_t, std::uint32_t> next_counters_;
};

}  // namespace gfrx::cli
