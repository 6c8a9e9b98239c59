// Gathers slots into packet periods, decodes them, and learns from them as the daemon does.
//
// On threads, a period is decoded with what was learned up to a fixed number of periods before it.
// That number does not depend on the threads or on their timing, so neither do the packets.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "detectors/receiver/learner.hpp"
#include "radio/decoding/decode_pool.hpp"

namespace gfrx {

struct DecodeCounts {
  std::uint64_t slots = 0;
  std::uint64_t invalid_slots = 0;
  std::uint64_t incomplete_periods = 0;  ///< Packet periods with a slot missing.
  std::uint64_t packets = 0;
  std::uint64_t crc_failures = 0;
  std::uint64_t faint_signals = 0;     ///< They did not decode, and may as well be noise.
  std::uint64_t unlisted_packets = 0;  ///< From ids that an open cell's table lacks.
  std::uint64_t lossy_periods = 0;     ///< With more CRC failures than packets.
  std::uint64_t good_periods = 0;      ///< The others that have packets.

  /// Whether most of what was sent seems lost. One lost packet can pass for dozens of weak ones on
  /// few antennas, so the failures must also be spread over the periods.
  [[nodiscard]] bool mostly_lost() const {
    return crc_failures > packets && lossy_periods > good_periods;
  }
};

class PeriodDecoder {
 public:
  /// On this thread: `take` gets the report of each period before `push` returns. `cell` must
  /// outlive the decoder.
  PeriodDecoder(const Cell& cell, const std::function<void(const Report&)>& take);
  /// For slots whose `cell` is an index into `cells`. `take` is called in order, but from any of
  /// the threads.
  PeriodDecoder(std::span<const Cell* const> cells, int threads,
                std::function<void(const Cell&, const Report&)> take);

  /// Takes the slot's values.
  void push(CutSlot& slot);
  /// Decodes the periods that have begun, with their missing slots as erasures, and waits for all.
  void finish();

  /// Of the periods reported. With threads, read it in `take` or after `finish`.
  [[nodiscard]] const DecodeCounts& counts() const { return counts_; }

 private:
  struct Lane {
    const Cell* cell;
    Learner learner;
    std::vector<CutSlot> slots;  ///< Of the period that has begun.
  };

  [[nodiscard]] Lane& lane_of(const CutSlot& slot);
  void submit(Lane& lane);
  /// Learns from the oldest periods, until only so many are under way.
  void retire(std::size_t left);
  void deliver(const DecodeTask& task);

  std::vector<Lane> lanes_;
  std::function<void(const Cell&, const Report&)> take_;
  std::size_t longest_lag_ = 0;  ///< In periods.
  std::uint64_t submitted_ = 0;
  Report spare_report_;
  DecodeCounts counts_;
  DecodePool pool_;  ///< Last, since its threads use the rest.
};

}  // namespace gfrx
