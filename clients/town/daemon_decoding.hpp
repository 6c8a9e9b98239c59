// The town's slots, decoded by a real gfrxd in real time.
#pragma once

#include <chrono>
#include <map>

#include "clients/town/decoding.hpp"
#include "clients/traffic/account.hpp"
#include "clients/traffic/slot_packer.hpp"

namespace gfrx::town {

class DaemonDecoding final : public Decoding {
 public:
  /// The cells must outlive it. Throws std::runtime_error, as the other calls do, if the daemon is
  /// not there or refuses the slots.
  DaemonDecoding(std::span<const Cell* const> cells, client::Endpoint ingest,
                 client::Endpoint results);

  void push(CutSlot& slot) override { packer_.push(std::move(slot)); }
  /// Waits until the clock has reached `time_s`.
  std::vector<HeardPacket> poll(double time_s, const FrontEnd& front_end,
                                const StreamLog& log) override;
  std::vector<HeardPacket> settle() override;

 private:
  using Clock = std::chrono::steady_clock;

  void keep_time(double time_s);
  void send_batches();
  void take_answers(client::Duration wait);
  [[nodiscard]] std::vector<HeardPacket> take_packets(bool all);

  cli::CarrierPacker packer_;
  client::Sender sender_;
  client::Subscriber subscriber_;
  std::uint64_t stream_id_ = client::new_stream_id();
  v1::RadioReport radio_;
  std::map<std::uint64_t, v1::SlotBatch> pending_;  ///< By batch id.
  cli::Account account_;
  std::uint64_t packets_taken_ = 0;
  std::optional<Clock::time_point> origin_;  ///< When the town's time was 0.
  bool has_lagged_ = false;
};

}  // namespace gfrx::town
