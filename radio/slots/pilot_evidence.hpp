// Whether some symbols are a cell's pilots, with nothing known of gains, noise or activity.
//
// Each signature has a surprise, by the share of it that lies in the symbols' subspace
// (pilot_subspace.hpp). What is left of the surprises, after allowing for the number of things
// tried, is the evidence.
#pragma once

#include <span>
#include <vector>

#include "radio/clock/pilot_subspace.hpp"
#include "radio/clock/signature_screen.hpp"

namespace gfrx {

class PilotEvidence {
 public:
  /// Unrelated symbols give less than one nat, and rarely reach this.
  static constexpr float convincing = 10;

  /// It allows for the delays of a cell on a carrier, and for a carrier offset of up to
  /// `offset_degrees` a slot. `cell` must outlive it.
  explicit PilotEvidence(const Cell& cell, float offset_degrees = 0);

  /// `lanes` is pilot_symbols x antennas. In nats.
  float weigh(ConstView lanes);
  /// By signature, from the last `weigh`; 0 where it is too small to count.
  [[nodiscard]] std::span<const float> surprises() const { return surprises_; }

  /// A large table is tried one page at a time, so that the work does not grow with it.
  void turn_page();
  [[nodiscard]] int pages() const { return (book_size_ + page_size_ - 1) / page_size_; }
  /// Of one `weigh`, in complex multiplications.
  [[nodiscard]] double cost() const;

 private:
  int book_size_;
  int page_size_;
  int first_signature_ = 0;
  PilotSubspace subspace_;
  SignatureScreen screen_;
  std::vector<std::vector<Complex>> ramps_;  ///< Conjugated, over the pilots.
  float allowance_;
  float least_share_;
  Matrix turned_;
  std::vector<SignatureScreen::Match> matches_;
  std::vector<float> surprises_;
};

}  // namespace gfrx
