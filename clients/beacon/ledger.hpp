// What the beacon's threads share: the receipts that wait, and the status.
#pragma once

#include <mutex>

#include "clients/beacon/beacon_status.hpp"

namespace gfrx::cli {

class BeaconLedger {
 public:
  BeaconLedger(const BeaconFormat& format, std::uint64_t next_frame)
      : book_(format, next_frame), status_(first_status(format)) {}

  /// Calls `change` with the book and the status, which no other thread then touches.
  template <typename Change>
  auto edit(const Change& change) {
    const std::lock_guard lock(mutex_);
    return change(book_, status_);
  }

  [[nodiscard]] BeaconStatus status() const {
    const std::lock_guard lock(mutex_);
    BeaconStatus status = status_;
    status.receipts = book_.counts();
    return status;
  }

 private:
  mutable std::mutex mutex_;
  ReceiptBook book_;
  BeaconStatus status_;
};

}  // namespace gfrx::cli
