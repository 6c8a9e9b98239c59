// A binary LDPC code and its systematic encoder. Bits take a byte each.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace gfrx {

struct ParityChecks {
  int columns = 0;
  std::vector<std::vector<int>> rows;  ///< The distinct columns of each check, from 0.
};

class LdpcCode {
 public:
  static constexpr int max_check_degree = 256;

  /// Parity positions are picked greedily from the last column backwards. Throws
  /// std::invalid_argument if the matrix is past a limit.
  explicit LdpcCode(const ParityChecks& checks);

  [[nodiscard]] int length() const { return length_; }
  [[nodiscard]] int message_bits() const { return static_cast<int>(message_positions_.size()); }
  [[nodiscard]] int check_count() const { return static_cast<int>(check_starts_.size()) - 1; }
  [[nodiscard]] std::span<const int> message_positions() const { return message_positions_; }

  /// Check c covers the bits edges()[check_starts()[c] .. check_starts()[c + 1]).
  [[nodiscard]] std::span<const int> check_starts() const { return check_starts_; }
  [[nodiscard]] std::span<const int> edges() const { return edges_; }

  void encode(std::span<std::uint8_t> codeword, std::span<const std::uint8_t> message) const;
  [[nodiscard]] bool is_codeword(std::span<const std::uint8_t> word) const;

 private:
  int length_;
  std::vector<int> check_starts_;
  std::vector<int> edges_;
  std::vector<int> message_positions_;
  std::vector<int> parity_positions_;
  std::vector<std::uint64_t> parity_equations_;  ///< For each parity bit, a mask over the word.
};

}  // namespace gfrx
