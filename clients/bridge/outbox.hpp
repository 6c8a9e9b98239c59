// The batches that wait for the daemon, and the account of every slot that has been cut.
//
// A batch that waits takes in the later slots of its cell. So slots go out one by one while all
// keeps up, and in fewer, larger messages when it does not.
#pragma once

#include <condition_variable>
#include <list>
#include <map>
#include <mutex>
#include <vector>

#include "clients/bridge/status.hpp"
#include "clients/traffic/batch_source.hpp"

namespace gfrx::cli {

class Outbox {
 public:
  struct Parcel {
    OutgoingBatch batch;
    BridgeClock::time_point cut;  ///< When its first slot was.
    std::uint64_t order = 0;
  };

  explicit Outbox(std::size_t most_bytes) : most_bytes_(most_bytes) {}

  /// When the outbox is full, slots of a source that can wait do. Any others push out the oldest.
  void push(std::vector<OutgoingBatch> batches, bool can_wait);

  /// The oldest batch, or nothing if none came within `wait`. It is in flight until it is given to
  /// one of the next two.
  [[nodiscard]] std::optional<Parcel> take(BridgeClock::duration wait);
  void settle(const Parcel& parcel, const client::Answer& answer);
  /// Puts a batch back in its place: one that could not be sent, or that was sent and not begun.
  enum class Return { unsent, refused };
  void put_back(Parcel parcel, Return why);

  /// Nobody waits from now on.
  void close();
  /// Whether it is closed, and every slot is settled.
  [[nodiscard]] bool ended() const;
  [[nodiscard]] OutboxStatus status() const;

 private:
  using Parcels = std::list<Parcel>;

  void add(OutgoingBatch batch);
  Parcel remove_oldest();

  std::size_t most_bytes_;
  mutable std::mutex mutex_;
  std::condition_variable changed_;
  Parcels waiting_;                                     ///< In their order.
  std::map<std::uint32_t, Parcels::iterator> growing_;  ///< The newest batch of each cell.
  std::size_t bytes_ = 0;
  std::uint64_t next_order_ = 0;
  OutboxStatus status_;
  bool closed_ = false;
};

}  // namespace gfrx::cli
