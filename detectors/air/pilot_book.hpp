// The pilot sequences of a cell. A "signature" is the index of one: a device's row where pilots are
// fixed, and an entry of the orthogonal codebook where they hop.
#pragma once

#include <cstdint>
#include <vector>

#include "detectors/air/cell_config.hpp"
#include "detectors/kernels/matrix.hpp"

namespace gfrx {

class PilotBook {
 public:
  /// Books up to this size keep their sequences and correlations as matrices.
  static constexpr int small_book = 256;

  explicit PilotBook(const CellConfig& config);

  [[nodiscard]] int size() const { return size_; }
  [[nodiscard]] bool small() const { return size_ <= small_book; }
  [[nodiscard]] bool hopping() const { return hopping_; }
  /// One more signature, after the real ones: all ones, which is how DC looks.
  [[nodiscard]] int constant() const { return size_; }
  [[nodiscard]] int signature(int row, std::uint64_t slot) const;

  /// Writes one sequence to a 1 x pilot_symbols view.
  void write(View out, int signature) const;

  /// out = conj(sequences) samples, for out.rows devices from `first`; only where pilots are fixed.
  /// `samples` is pilot_symbols x antennas.
  void match(View out, int first, ConstView samples) const;

  /// (size() + 1) x pilot_symbols; empty unless the book is small.
  [[nodiscard]] ConstView sequences() const { return sequences_; }
  /// conj(sequences) transposed(sequences); empty unless the book is small.
  [[nodiscard]] ConstView gram() const { return gram_; }

 private:
  void generate(View out, int signature) const;

  bool hopping_;
  int size_;
  std::uint32_t seed_;
  std::vector<std::uint32_t> device_ids_;
  std::vector<Complex> roots_of_unity_;
  std::vector<std::uint32_t> bits_;  ///< Of fixed pilots, as `multiply_qpsk` takes them.
  Matrix sequences_;
  Matrix gram_;
};

}  // namespace gfrx
