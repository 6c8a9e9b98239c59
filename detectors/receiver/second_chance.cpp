#include "detectors/receiver/second_chance.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numbers>

namespace gfrx {
namespace {

/// What each payload bit adds to a codeword. The CRC is affine, so this holds for every device.
std::vector<std::vector<std::uint8_t>> payload_generator(const PacketFormat& format) {
  const auto encode = [&](const std::vector<std::uint8_t>& payload) {
    std::vector<std::uint8_t> message(format.code().message_bits());
    std::vector<std::uint8_t> codeword(format.code().length());
    format.write_message(message, 0, payload);
    format.code().encode(codeword, message);
    return codeword;
  };
  std::vector<std::uint8_t> payload(format.payload_bytes());
  const auto origin = encode(payload);
  std::vector<std::vector<std::uint8_t>> rows;
  for (std::uint8_t& byte : payload) {
    for (byte = 1; byte != 0; byte <<= 1) {
      auto& row = rows.emplace_back(encode(payload));
      std::ranges::transform(row, origin, row.begin(), std::bit_xor());
    }
  }
  return rows;
}

}  // namespace

float RiskAllowance::next(bool last_call) const {
  const auto search = static_cast<float>(searches_ + 1);
  return last_call ? std::ldexp(total, -1 - 2 * last_calls_) : total / (3 * search * (search + 1));
}

bool SecondChance::suits(const PacketFormat& format) {
  return 8 * format.payload_bytes() <= OrderedStatistics::max_dimension &&
         format.code().length() <= OrderedStatistics::max_length;
}

SecondChance::SecondChance(const PacketFormat& format)
    : format_(format),
      search_(payload_generator(format)),
      zero_payload_(format.payload_bytes()),
      message_(format.code().message_bits()) {}

float SecondChance::budget(Uncertainty uncertainty, float risk) const {
  // A wrong word is as good as random, so its surprise is s or less with a probability of at most
  // exp(s) / 2^n; and less by sqrt(2 pi variance), of which half is counted, as surprises spread.
  const float deviation = std::sqrt(uncertainty.variance);
  const float thinning = std::max(1.F, deviation * std::sqrt(std::numbers::pi_v<float> / 2));
  const auto check_bits = static_cast<float>(format_.code().length() - 8 * format_.payload_bytes());
  const float most_surprise = check_bits * std::numbers::ln2_v<float> + std::log(risk * thinning);
  return uncertainty.entropy < most_surprise + deviation ? most_surprise - uncertainty.cost : -1;
}

bool SecondChance::decode(std::span<std::uint8_t> codeword, std::uint32_t device_id,
                          std::span<const float> llr, float budget, bool last_call) {
  format_.write_message(message_, device_id, zero_payload_);
  format_.code().encode(codeword, message_);
  // Until the last call, another round will improve the LLRs by more than a longer list would gain.
  return search_.decode(codeword, llr, budget, last_call ? 2 : 1);
}

}  // namespace gfrx
