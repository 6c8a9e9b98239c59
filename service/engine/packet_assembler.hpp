// Gathers the slots of packets that take several, across batches and interleaved streams.
#pragma once

#include <cstdint>
#include <deque>
#include <list>
#include <memory>
#include <optional>
#include <string>
#include <unordered_set>
#include <vector>

#include "detectors/air/cell.hpp"
#include "service/engine/batch.hpp"

namespace gfrx::service {

/// The slots of one packet period, as far as they have come.
struct PacketPeriod {
  std::uint64_t stream_id = 0;
  std::uint64_t first_slot = 0;
  std::string client;  ///< Of the latest slot, as is `time_allowed`.
  Duration time_allowed{};
  std::vector<RawSlot> slots;                       ///< Empty where missing.
  std::vector<std::shared_ptr<const void>> owners;  ///< Keep the samples alive.
  /// The devices whose packets are out, shared by all tries at the period. Null if there is one.
  std::shared_ptr<std::unordered_set<std::uint32_t>> delivered;

  [[nodiscard]] std::size_t bytes() const;
};

class PacketAssembler {
 public:
  /// Beyond this many unfinished periods, or limits::packet_bytes, the oldest times out early.
  static constexpr std::size_t max_open_periods = 256;

  explicit PacketAssembler(int slots_per_packet) : length_(slots_per_packet) {}

  /// Takes in one slot. If it is the last of its period, returns the period to decode with it.
  [[nodiscard]] std::unique_ptr<PacketPeriod> add(const Cell& cell, const Batch& batch,
                                                  std::uint32_t index);

  /// Gives up on the periods whose latest slot arrived at `cutoff` or before.
  void expire(Time cutoff);
  /// When the latest slot of the period that has waited longest arrived.
  [[nodiscard]] std::optional<Time> oldest() const;

  /// Periods to decode that have no last slot to go with: it never came, or it came too early.
  [[nodiscard]] std::vector<PacketPeriod> take_retries() { return std::exchange(retries_, {}); }
  /// How many periods were given up with slots missing, since the last call.
  [[nodiscard]] std::uint64_t take_timeouts() { return std::exchange(timeouts_, 0); }

 private:
  struct Open : PacketPeriod {
    Time touched;
    bool untried = false;  ///< It has slots that no try has seen.
    bool meets_downlink = false;
  };
  using Position = std::list<Open>::iterator;

  [[nodiscard]] PacketPeriod empty_period(const Batch& batch, std::uint64_t first_slot) const;
  Position find(const Batch& batch, std::uint64_t first_slot, std::size_t place);
  Position open(const Batch& batch, std::uint64_t first_slot);
  void store(Open& period, std::size_t place, const RawSlot& slot);
  void close(Position period);

  std::size_t length_;
  std::list<Open> open_;  ///< By the arrival of their latest slots.
  std::size_t bytes_ = 0;
  std::deque<PacketPeriod> closed_;  ///< Without samples, lest a straggler deliver a packet twice.
  std::vector<PacketPeriod> retries_;
  std::uint64_t timeouts_ = 0;
};

}  // namespace gfrx::service
