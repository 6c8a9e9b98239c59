// Tells the sealed payloads that are authentic and new from the rest. It keeps the counter of each
// device's last authentic payload. A device is one id, in whatever cell it is heard.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <unordered_map>
#include <vector>

#include "support/sealing/sealing.hpp"

namespace gfrx {

enum class SealVerdict {
  fresh,     ///< Authentic, and its counter is above the device's last.
  forged,    ///< Not sealed with this device's key.
  repeated,  ///< Authentic, with the last counter: as when a device has missed its receipt.
  replayed,  ///< Authentic, with an older counter.
  unusable,  ///< Too short to be sealed; or authentic and new, but wrongly padded.
};

struct CheckedPayload {
  SealVerdict verdict = SealVerdict::forged;
  std::optional<std::uint32_t> new_counter;  ///< Present if it is authentic and above the last.
  std::vector<std::uint8_t> reading;         ///< Of a fresh payload.
};

struct SealCounts {
  std::uint64_t fresh = 0;
  std::uint64_t forged = 0;
  std::uint64_t repeated = 0;
  std::uint64_t replayed = 0;
  std::uint64_t unusable = 0;

  void add(SealVerdict verdict);
  [[nodiscard]] std::uint64_t rejected() const { return forged + repeated + replayed + unusable; }
  /// Such as "1 forged, 0 repeated, 2 replayed, 0 unusable".
  [[nodiscard]] std::string rejections() const;
  /// A line with all five, and the likely cause if none was authentic.
  [[nodiscard]] std::string summary() const;
};

/// The last authentic counter of each device.
using SealCounters = std::unordered_map<std::uint32_t, std::uint32_t>;

/// Changes nothing. A caller that takes the payload then stores its `new_counter`.
[[nodiscard]] CheckedPayload check_seal(const AesKey& network_key, const SealCounters& counters,
                                        std::uint32_t device,
                                        std::span<const std::uint8_t> payload);

/// For a caller that takes every payload, and keeps the counters only in memory.
class SealChecker {
 public:
  explicit SealChecker(const AesKey& network_key) : network_key_(network_key) {}

  /// Give it the payloads in the order in which they were sent.
  CheckedPayload check(std::uint32_t device, std::span<const std::uint8_t> payload);

  [[nodiscard]] const SealCounts& counts() const { return counts_; }
  [[nodiscard]] const SealCounters& counters() const { return counters_; }

 private:
  AesKey network_key_;
  SealCounters counters_;
  SealCounts counts_;
};

}  // namespace gfrx
