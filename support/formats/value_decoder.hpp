// Bytes to complex values, however the bytes are cut into pieces.
#pragma once

#include <span>
#include <vector>

#include "support/formats/recording.hpp"

namespace gfrx {

class ValueDecoder {
 public:
  ValueDecoder(SampleType type, SlotShape shape);

  /// Replaces `out` with the values that `bytes` complete. Do not clear it first: a vector that
  /// grows is filled with zeros.
  void decode(std::span<const char> bytes, std::vector<Complex>& out);
  /// The same for the next `count` bytes of `file`. Returns how many it had.
  std::size_t read(const InputFile& file, std::size_t count, std::vector<Complex>& out);
  /// The next bytes stand at this offset in the stream. Returns the position of the next value.
  std::uint64_t seek(std::uint64_t offset);

  /// A unit is what decodes by itself: one value, or for bfp9 one slot.
  [[nodiscard]] std::size_t unit_bytes() const { return unit_bytes_; }
  [[nodiscard]] std::size_t unit_values() const { return unit_values_; }
  [[nodiscard]] std::size_t pending_bytes() const { return pending_.size(); }

 private:
  void decode_units(std::span<const char> bytes, std::span<Complex> out);

  SampleType type_;
  std::size_t unit_values_;
  std::size_t unit_bytes_;
  std::size_t to_drop_ = 0;
  std::vector<char> pending_;
  std::vector<char> block_;  ///< For `read`.
  Matrix slot_;
};

}  // namespace gfrx
