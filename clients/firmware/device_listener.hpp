// The device library's listener, with its workspace on the heap.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "clients/device/meter/gfrx_listener.h"

namespace gfrx {

/// One thread may use it for many devices in turn.
class DeviceListener {
 public:
  /// `network` must outlive it. Throws std::invalid_argument if the library refuses that.
  explicit DeviceListener(const GfrxNetwork& network);
  DeviceListener(const DeviceListener&) = delete;
  DeviceListener& operator=(const DeviceListener&) = delete;

  /// Begins a new stream, whose first sample has the time 0.
  void restart();
  /// Takes samples from the front of `samples`, until none is left or a beacon is complete. Returns
  /// that beacon, which is valid until the next call, or null.
  const GfrxBeacon* listen(std::span<const GfrxSample>& samples);
  /// Ends the stream. Returns a beacon that its end cut short, or null.
  const GfrxBeacon* finish();

 private:
  const GfrxNetwork& network_;
  std::vector<std::int64_t> workspace_;
  GfrxListener* listener_ = nullptr;
};

}  // namespace gfrx
