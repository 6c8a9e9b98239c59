#include "support/sealing/seal_checker.hpp"

#include <utility>

#include <fmt/core.h>

namespace gfrx {

void SealCounts::add(SealVerdict verdict) {
  fresh += verdict == SealVerdict::fresh ? 1 : 0;
  forged += verdict == SealVerdict::forged ? 1 : 0;
  repeated += verdict == SealVerdict::repeated ? 1 : 0;
  replayed += verdict == SealVerdict::replayed ? 1 : 0;
  unusable += verdict == SealVerdict::unusable ? 1 : 0;
}

std::string SealCounts::rejections() const {
  return fmt::format("{} forged, {} repeated, {} replayed, {} unusable", forged, repeated, replayed,
                     unusable);
}

std::string SealCounts::summary() const {
  std::string text = fmt::format("sealed payloads: {} authentic and new, {}", fresh, rejections());
  if (fresh == 0 && forged > 0) {
    text += "; are they sealed, and under this network key?";
  } else if (fresh == 0 && unusable > 0) {
    text += fmt::format("; a seal needs payloads of {} bytes or more", seal_overhead_bytes);
  }
  return text;
}

CheckedPayload check_seal(const AesKey& network_key, const SealCounters& counters,
                          std::uint32_t device, std::span<const std::uint8_t> payload) {
  if (payload.size() < seal_overhead_bytes) {
    return {SealVerdict::unusable, {}, {}};
  }
  std::optional<Unsealed> unsealed =
      unseal(derive_device_key(network_key, device), device, payload);
  if (!unsealed) {
    return {SealVerdict::forged, {}, {}};
  }
  const std::uint32_t counter = unsealed->counter;
  if (const auto last = counters.find(device); last != counters.end() && counter <= last->second) {
    return {counter == last->second ? SealVerdict::repeated : SealVerdict::replayed, {}, {}};
  }
  if (!unsealed->reading) {
    return {SealVerdict::unusable, counter, {}};
  }
  return {SealVerdict::fresh, counter, std::move(*unsealed->reading)};
}

CheckedPayload SealChecker::check(std::uint32_t device, std::span<const std::uint8_t> payload) {
  CheckedPayload checked = check_seal(network_key_, counters_, device, payload);
  counts_.add(checked.verdict);
  if (checked.new_counter) {
    counters_[device] = *checked.new_counter;
  }
  return checked;
}

}  // namespace gfrx
