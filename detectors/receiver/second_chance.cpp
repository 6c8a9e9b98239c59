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

bool SecondChance::suits(const PacketFormat& format) {
  return 8 * format.payload_bytes() <= OrderedStatistics::max_dimension &&
         format.code().length() <= OrderedStatistics::max_length;
}

SecondChance::SecondChance(const PacketFormat& format, float safety)
    : format_(format),
      safety_(safety),
      search_(payload_generator(format)),
      zero_payload_(format.payload_bytes()),
      message_(format.code().message_bits()) {}

bool SecondChance::decode(std::span<std::uint8_t> codeword, std::uint32_t device_id,
                          std::span<const float> llr, Uncertainty uncertainty, int& attempts) {
  // A word of probability p under the LLRs must have 2^n p >= 2^needed_bits. Attempt j takes
  // 1 / (j (j + 1)) of the allowed risk, and these shares add up to 1.
  const auto attempt = static_cast<float>(attempts + 1);
  const float needed_bits = static_cast<float>(8 * format_.payload_bytes()) + safety_ +
                            std::log2(attempt * (attempt + 1));
  const auto length = static_cast<float>(llr.size());
  const float most_surprise = (length - needed_bits) * std::numbers::ln2_v<float>;
  // The true word's surprise has the entropy as its mean, and a deviation of about sqrt(n / 2).
  if (!(uncertainty.entropy < most_surprise + std::sqrt(length))) {
    return false;
  }
  ++attempts;
  format_.write_message(message_, device_id, zero_payload_);
  format_.code().encode(codeword, message_);
  return search_.decode(codeword, llr, most_surprise - uncertainty.cost);
}

}  // namespace gfrx
