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

CheckedPayload CounterBook::check(const PayloadOrigin& origin,
                                  std::span<const std::uint8_t> payload) const {
  if (payload.size() < seal_overhead_bytes) {
    return {SealVerdict::unusable, {}, {}};
  }
  std::optional<Unsealed> unsealed =
      unseal(derive_device_key(network_key_, origin.device), origin.device, payload);
  if (!unsealed) {
    return {SealVerdict::forged, {}, {}};
  }
  const std::uint32_t counter = unsealed->counter;
  const auto last = counters_.find(origin.device);
  if (last != counters_.end() && counter <= last->second && !was_overtaken(origin, counter)) {
    return {counter == last->second ? SealVerdict::repeated : SealVerdict::replayed, {}, {}};
  }
  if (!unsealed->reading) {
    return {SealVerdict::unusable, counter, {}};
  }
  return {SealVerdict::fresh, counter, std::move(*unsealed->reading)};
}

bool CounterBook::was_overtaken(const PayloadOrigin& origin, std::uint32_t counter) const {
  const auto skip = skips_.upper_bound({origin.device, counter});
  if (skip == skips_.end()) {
    return false;
  }
  const auto& [first, ended_by] = skip->second;
  return ended_by.device == origin.device && counter >= first && ended_by.cell != origin.cell &&
         origin.slot < ended_by.slot;
}

void CounterBook::spend(const PayloadOrigin& origin, std::uint32_t counter) {
  const auto [last, unknown] = counters_.try_emplace(origin.device, counter);
  std::uint32_t first = 0;
  if (counter > last->second) {
    first = std::exchange(last->second, counter) + 1;
  } else if (!unknown) {
    first = std::exchange(skips_.upper_bound({origin.device, counter})->second.first, counter + 1);
  }
  if (first < counter) {
    skips_[skips_by_age_.emplace_back(origin.device, counter)] = {first, origin};
  }
  if (skips_by_age_.size() > most_skips) {
    skips_.erase(skips_by_age_.front());
    skips_by_age_.pop_front();
  }
}

CheckedPayload SealChecker::check(const PayloadOrigin& origin,
                                  std::span<const std::uint8_t> payload) {
  CheckedPayload checked = book_.check(origin, payload);
  counts_.add(checked.verdict);
  if (checked.new_counter) {
    book_.spend(origin, *checked.new_counter);
  }
  return checked;
}

}  // namespace gfrx
