// The town's devices. Each is the device library's meter, with the least firmware around it: it
// sleeps until it has a reading, and then does as the meter says.
#pragma once

#include <deque>
#include <map>
#include <memory>
#include <vector>

#include "clients/town/device_radio.hpp"
#include "clients/town/ledger.hpp"
#include "support/sealing/sealing.hpp"

namespace gfrx::town {

/// Whether the payloads of a cell are long enough to be sealed.
[[nodiscard]] bool is_sealed(const Cell& cell);

class Fleet {
 public:
  /// A device gives up its reading when it has missed so many beacons in a row.
  static constexpr int most_missed_beacons = 8;

  struct Frame {
    std::uint64_t index = 0;  ///< From the start of the run.
    std::uint64_t number = 0;
    Burst beacon;
    Crystal mast_crystal;
  };

  /// The arguments must outlive it. Throws std::invalid_argument if the device library cannot
  /// serve the cells.
  Fleet(const Plan& plan, const BeaconFormat& format, const AesKey& network_key, Ledger& ledger);
  ~Fleet();

  /// If the device is still busy with a reading, this one waits its turn.
  void take_reading(int device, double time_s);
  /// Those devices that are awake listen to the beacon, and send.
  void run(const Frame& frame, MastAntennas& mast);
  [[nodiscard]] bool idle() const { return busy_.empty(); }

 private:
  /// The cells that a device may use.
  struct Choice {
    std::vector<const Cell*> cells;
    std::vector<GfrxUplink> uplinks;
  };
  struct Busy;

  void begin_reading(Busy& device);
  void wake(Busy& device, const Frame& frame, DeviceRadio& radio, MastAntennas& mast);
  void send(Busy& device, const Frame& frame, const Listening& listening, DeviceRadio& radio,
            MastAntennas& mast);

  const Plan& plan_;
  const BeaconFormat& format_;
  AesKey network_key_;
  Ledger& ledger_;
  DeviceNetwork network_;
  std::vector<Choice> choices_;  ///< By the cell that a device was dealt to.
  std::vector<Address> addresses_;
  std::vector<std::uint32_t> counters_;  ///< What each device keeps in its flash.
  std::map<int, std::unique_ptr<Busy>> busy_;
  std::deque<DeviceRadio> radios_;  ///< One for each thread.
};

}  // namespace gfrx::town
