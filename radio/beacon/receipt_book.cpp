#include "radio/beacon/receipt_book.hpp"

#include <algorithm>
#include <cmath>

namespace gfrx {
namespace {

/// A receiver that is this far behind is no longer merely slow.
constexpr double latest_receipt_s = 30;

/// Going forwards, round the wrap if need be.
std::uint64_t frames_between(std::uint64_t from, std::uint64_t to) {
  return (to - from) % BeaconHeader::frames;
}

}  // namespace

ReceiptBook::ReceiptBook(const BeaconFormat& format, std::uint64_t next_frame)
    : frame_slots_(format.beacon().frame_slots),
      room_(format.receipts_a_frame()),
      late_frames_(std::llround(std::ceil(latest_receipt_s / format.frame_seconds()))),
      next_frame_(next_frame) {}

void ReceiptBook::add(std::uint64_t slot, std::uint32_t receipt) {
  const std::uint64_t due = slot / frame_slots_ + BeaconFormat::receipt_delay;
  const std::uint64_t ahead = frames_between(next_frame_, due);
  if (ahead >= pages_.size()) {
    ++(frames_between(due, next_frame_) <= late_frames_ ? counts_.late : counts_.stray);
    return;
  }
  std::vector<std::uint32_t>& page = pages_[ahead];
  if (std::ranges::find(page, receipt) != page.end()) {
    ++counts_.repeated;
  } else if (page.size() == room_) {
    ++counts_.no_room;
  } else {
    page.push_back(receipt);
  }
}

std::vector<std::uint32_t> ReceiptBook::take(std::uint64_t frame) {
  skip_to(frame);
  std::vector<std::uint32_t> receipts = pages_.front();
  counts_.sent += receipts.size();
  turn_page();
  return receipts;
}

void ReceiptBook::skip_to(std::uint64_t frame) {
  for (auto left = std::min<std::uint64_t>(frames_between(next_frame_, frame), pages_.size());
       left > 0; --left) {
    counts_.late += pages_.front().size();
    turn_page();
  }
  next_frame_ = frame;
}

void ReceiptBook::turn_page() {
  pages_.front().clear();
  std::rotate(pages_.begin(), pages_.begin() + 1, pages_.end());
  ++next_frame_;
}

}  // namespace gfrx
