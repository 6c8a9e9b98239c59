// Tells the sealed payloads that are authentic and new from the rest. It keeps the counter of each
// device's last authentic payload. A device is one id, in whatever cell it is heard.
//
// What counts is the order on the air, and a daemon keeps that only within a cell. So a counter
// that a device seemed to skip is still new, once, if it comes from another cell and an earlier
// slot.
#pragma once

#include <cstdint>
#include <deque>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <unordered_map>
#include <utility>
#include <vector>

#include "support/sealing/sealing.hpp"

namespace gfrx {

enum class SealVerdict {
  fresh,     ///< Authentic, and its counter is new.
  forged,    ///< Not sealed with this device's key.
  repeated,  ///< Authentic, with the last counter: as when a device has missed its receipt.
  replayed,  ///< Authentic, with an older counter.
  unusable,  ///< Too short to be sealed; or authentic and new, but wrongly padded.
};

struct CheckedPayload {
  SealVerdict verdict = SealVerdict::forged;
  std::optional<std::uint32_t> new_counter;  ///< Present if it is authentic and new.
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

/// Who sent a payload, and where it was heard.
struct PayloadOrigin {
  std::uint32_t device = 0;
  std::uint32_t cell = 0;
  std::uint64_t slot = 0;
};

class CounterBook {
 public:
  /// The latest so many runs of skipped counters are remembered: seconds of the busiest network.
  static constexpr std::size_t most_skips = 1 << 16;

  explicit CounterBook(const AesKey& network_key, SealCounters counters = {})
      : network_key_(network_key), counters_(std::move(counters)) {}

  /// Changes nothing. A caller that takes the payload then spends its `new_counter`.
  [[nodiscard]] CheckedPayload check(const PayloadOrigin& origin,
                                     std::span<const std::uint8_t> payload) const;
  void spend(const PayloadOrigin& origin, std::uint32_t counter);

  [[nodiscard]] const SealCounters& counters() const { return counters_; }

 private:
  /// A device, and the counter that ended the run.
  using SkipKey = std::pair<std::uint32_t, std::uint32_t>;
  struct Skip {
    std::uint32_t first = 0;
    PayloadOrigin ended_by;
  };

  [[nodiscard]] bool was_overtaken(const PayloadOrigin& origin, std::uint32_t counter) const;

  AesKey network_key_;
  SealCounters counters_;
  std::map<SkipKey, Skip> skips_;
  std::deque<SkipKey> skips_by_age_;
};

/// For a caller that takes every payload, and keeps the counters only in memory.
class SealChecker {
 public:
  explicit SealChecker(const AesKey& network_key) : book_(network_key) {}

  /// Give it each cell's payloads in the order of their slots.
  CheckedPayload check(const PayloadOrigin& origin, std::span<const std::uint8_t> payload);

  [[nodiscard]] const SealCounts& counts() const { return counts_; }
  [[nodiscard]] const SealCounters& counters() const { return book_.counters(); }

 private:
  CounterBook book_;
  SealCounts counts_;
};

}  // namespace gfrx
