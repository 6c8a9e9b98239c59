// The samples between the thread that reads the source and the one that makes slots of them.
#pragma once

#include <condition_variable>
#include <deque>
#include <mutex>

#include "clients/bridge/status.hpp"

namespace gfrx::cli {

class SampleQueue {
 public:
  SampleQueue(std::size_t most_bytes, int antennas);

  /// When the queue is full, a source that can wait does. For any other the older half is dropped:
  /// one long gap costs fewer slots than many short ones, and the positions show its length.
  void push(SampleBlock block);
  /// Nothing if no samples came within `wait`, or the queue has ended.
  [[nodiscard]] std::optional<SampleBlock> pop(BridgeClock::duration wait);

  /// Nobody waits from now on.
  void close();
  /// Whether it is closed and empty.
  [[nodiscard]] bool ended() const;
  [[nodiscard]] SampleQueueStatus status() const;

 private:
  struct Entry {
    SampleBlock block;
    BridgeClock::time_point arrival;
  };
  /// When the block in hand would have been begun by a reader that works in real time.
  struct Schedule {
    BridgeClock::time_point due;
    std::uint64_t position = 0;
  };

  [[nodiscard]] std::size_t bytes() const;
  void make_room(std::unique_lock<std::mutex>& lock, bool can_wait);
  void keep_schedule(const Entry& entry);

  std::size_t most_bytes_;
  int antennas_;
  mutable std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<Entry> entries_;
  std::optional<Schedule> schedule_;  ///< Nothing while the reader has caught up.
  SampleQueueStatus status_;
  bool closed_ = false;
};

}  // namespace gfrx::cli
