// The signatures that a pilot search weighs, and their matched filters. A small book is the pool
// itself. From a large one, a screen picks those that correlate best with what is unexplained.
#pragma once

#include <span>
#include <vector>

#include "detectors/air/cell.hpp"

namespace gfrx {

class SignaturePool {
 public:
  SignaturePool(const Cell& cell, int max_members);

  /// `pilots` and `unexplained` are antennas x pilot_symbols. The signatures in `kept` stay in the
  /// pool, and so does the book's constant.
  void fill(const PilotBook& book, ConstView pilots, ConstView unexplained,
            std::span<const int> kept);

  [[nodiscard]] int size() const { return static_cast<int>(signatures_.size()); }
  [[nodiscard]] int signature(int position) const { return signatures_[position]; }
  /// -1 if it is not in the pool.
  [[nodiscard]] int position(int signature) const;
  /// size() x pilot_symbols
  [[nodiscard]] ConstView sequences() const {
    return book_->small() ? book_->sequences() : sequences_;
  }
  /// conj(sequences) transposed(pilots): size() x antennas.
  [[nodiscard]] ConstView matched() const { return matched_; }

  /// The elements of conj(sequences) transposed(sequences) at these positions.
  void correlate(View out, std::span<const int> rows, std::span<const int> cols);

 private:
  void screen(std::span<const int> kept);

  const PilotBook* book_ = nullptr;
  std::vector<int> signatures_;  ///< In rising order.
  Matrix samples_;               ///< pilot_symbols x antennas
  Matrix matched_;
  // For large books only.
  std::vector<int> ranking_;
  std::vector<float> energies_;
  Matrix sequences_;
  Matrix columns_;
  Matrix chosen_;
};

}  // namespace gfrx
