// The town, frame by frame (docs/town.md):
//
//     beacon -> devices -> the mast's antennas -> front end -> decoding -> unsealing
//       ^                                                         |
//       +------------------------ receipts -----------------------+
//
// Time is that of the beacon's transmitter, from the start of the first frame.
#pragma once

#include <functional>

#include "clients/town/fleet.hpp"
#include "radio/beacon/beacon_shaper.hpp"
#include "support/sealing/seal_checker.hpp"

namespace gfrx::town {

class ClosedLoop {
 public:
  /// Hears of each reading that is delivered, with the packet that brought it.
  using Watcher = std::function<void(const HeardPacket&, const Bytes& reading)>;

  /// The plan has passed `check_plan`. It and `decoding` must outlive the loop. Throws
  /// std::invalid_argument if the devices or the front end cannot serve the cells.
  ClosedLoop(const Plan& plan, Decoding& decoding, Watcher watcher = {});

  void run_frame();
  /// The devices are done with their readings, or the plan's patience is.
  [[nodiscard]] bool done() const;
  /// Takes in the packets that are still on their way.
  void finish();

  [[nodiscard]] const BeaconFormat& format() const { return format_; }
  [[nodiscard]] const Ledger& ledger() const { return ledger_; }

 private:
  [[nodiscard]] double start_s(std::uint64_t frame) const;
  [[nodiscard]] double last_reading_s() const;
  [[nodiscard]] bool is_closing() const;
  void take_readings(double until_s);
  void receive(double until_s);
  void decode(CutSlot& slot);
  void deliver(const std::vector<HeardPacket>& packets);

  const Plan& plan_;
  Decoding& decoding_;
  Watcher watcher_;
  BeaconFormat format_;
  Ledger ledger_;

  Random network_random_;
  AesKey network_key_;
  std::uint64_t first_frame_;
  BeaconShaper shaper_;
  ReceiptBook receipts_;

  Random traffic_random_;
  double next_reading_s_;
  Fleet fleet_;

  Crystal mast_crystal_;
  Paths leakage_;
  MastAntennas antennas_;
  std::int64_t received_ = 0;  ///< Samples of each antenna.
  StreamLog log_;
  FrontEnd front_end_;
  SealChecker seals_;
};

}  // namespace gfrx::town
