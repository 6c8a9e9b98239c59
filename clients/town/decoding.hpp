// What turns the slots of the town's front end into packets.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "radio/decoding/period_decoder.hpp"
#include "radio/stream/front_end.hpp"

namespace gfrx::town {

struct HeardPacket {
  std::uint32_t cell_id = 0;
  std::uint64_t slot = 0;  ///< The last of the packet.
  std::uint32_t device_id = 0;
  std::vector<std::uint8_t> payload;
  float snr_db = 0;
  std::optional<float> delay_us;
};

class Decoding {
 public:
  virtual ~Decoding() = default;

  /// Takes the slot's values.
  virtual void push(CutSlot& slot) = 0;
  /// Called about once a slot, when the front end has had the samples up to `time_s`. Returns the
  /// packets that have come since, if they come by themselves.
  virtual std::vector<HeardPacket> poll(double /*time_s*/, const FrontEnd& /*front_end*/,
                                        const StreamLog& /*log*/) {
    return {};
  }
  /// Called after each frame. Waits for the packets of all whole packet periods.
  virtual std::vector<HeardPacket> settle() = 0;
};

/// The daemon's receiver and learner, in this process. The threads do not change its packets.
class LocalDecoding final : public Decoding {
 public:
  /// The cells must outlive it.
  LocalDecoding(std::vector<const Cell*> cells, int threads);

  void push(CutSlot& slot) override;
  std::vector<HeardPacket> settle() override;

 private:
  void take(const Cell& cell, const Report& report);

  std::vector<const Cell*> cells_;
  std::vector<std::vector<CutSlot>> begun_;  ///< By cell: the slots of a period that is not whole.
  std::vector<HeardPacket> heard_;
  PeriodDecoder decoder_;  ///< Last, since its threads use the rest.
};

}  // namespace gfrx::town
