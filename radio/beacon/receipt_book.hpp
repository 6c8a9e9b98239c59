// The receipts that wait for their frame (docs/beacon.md). A packet of frame F is answered in frame
// F + 2 and in no other, since only then does its device listen.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "detectors/air/beacon.hpp"

namespace gfrx {

/// Each receipt that was added is in one of these, or still waits.
struct ReceiptCounts {
  std::uint64_t sent = 0;
  std::uint64_t repeated = 0;  ///< Its frame has the same receipt already.
  std::uint64_t no_room = 0;
  std::uint64_t late = 0;   ///< Its frame had been made, or was left out.
  std::uint64_t stray = 0;  ///< Of no frame near the present.
};

/// Frames are taken modulo 2^28.
class ReceiptBook {
 public:
  /// `next_frame` is the first that will be asked for.
  ReceiptBook(const BeaconFormat& format, std::uint64_t next_frame);

  /// Notes the receipt of a packet that ended in this slot.
  void add(std::uint64_t slot, std::uint32_t receipt);
  /// The receipts that `frame` carries, in the order in which they came. Frames before it are over.
  [[nodiscard]] std::vector<std::uint32_t> take(std::uint64_t frame);
  /// The frames before this one will not be sent.
  void skip_to(std::uint64_t frame);

  [[nodiscard]] const ReceiptCounts& counts() const { return counts_; }

 private:
  void turn_page();

  std::uint64_t frame_slots_;
  std::size_t room_;
  std::uint64_t late_frames_;  ///< A receipt that is later still is stray.
  std::uint64_t next_frame_;
  /// For the next frame, and those after it whose packets can have been sent.
  std::array<std::vector<std::uint32_t>, BeaconFormat::receipt_delay> pages_;
  ReceiptCounts counts_;
};

}  // namespace gfrx
