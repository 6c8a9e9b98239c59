#include "clients/simulator/reading_sealer.hpp"

#include <algorithm>
#include <stdexcept>

namespace gfrx::cli {

std::vector<std::uint8_t> ReadingSealer::payload(std::uint32_t device,
                                                 std::optional<std::uint32_t> counter,
                                                 std::span<const std::uint8_t> reading,
                                                 std::size_t payload_bytes) {
  std::uint32_t& next = next_counters_.try_emplace(device, first_counter_).first->second;
  if (owner_ == KeyOf::device && next_counters_.size() > 1) {
    throw std::invalid_argument("--device-key seals for one device; for more, give --network-key");
  }
  const std::uint32_t used = counter.value_or(next);
  std::vector<std::uint8_t> sealed =
      seal(owner_ == KeyOf::device ? key_ : derive_device_key(key_, device), device, used, reading,
           payload_bytes);
  next = std::max(next, used + 1);
  unused_ = std::max(unused_, next);
  return sealed;
}

}  // namespace gfrx::cli
