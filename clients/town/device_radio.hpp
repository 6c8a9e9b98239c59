// A device's radio, between the device library and the air. This is where the truth is: the library
// gets only 16-bit samples and a calibration that is a little wrong, and gives only samples.
#pragma once

#include <optional>
#include <vector>

#include "clients/firmware/device_listener.hpp"
#include "clients/firmware/device_settings.hpp"
#include "clients/town/plan.hpp"
#include "detectors/air/beacon.hpp"
#include "simulator/town/mast_antennas.hpp"

namespace gfrx::town {

/// What never changes about a device.
struct Installation {
  Site site;
  double crystal_error = 0;
  double calibration_db = 0;
  double beacon_dbm = 0;  ///< What reaches it, with its fading.
};

[[nodiscard]] Installation draw_installation(const Plan& plan, const BeaconFormat& format,
                                             int device);

struct Listening {
  std::optional<GfrxBeacon> beacon;
  std::int16_t full_scale_cdbm = 0;  ///< As the device believes.
  Crystal crystal;                   ///< Its samples count from when it woke.
  double seconds = 0;
};

struct Sending {
  double power_dbm = 0;
  double arrival_dbm = 0;  ///< The mean over the mast's antennas.
  double seconds = 0;
};

/// One thread uses it for many devices in turn.
class DeviceRadio {
 public:
  /// The arguments must outlive it.
  DeviceRadio(const Plan& plan, const BeaconFormat& format, const GfrxNetwork& network);

  /// Wakes some slots before the beacon, and listens until the library has read it or the downlink
  /// is over.
  [[nodiscard]] Listening listen(const Installation& device, const Burst& beacon, Random& random);
  /// Sends the burst of a meter that has just listened, into `cell`.
  Sending send(const Installation& device, const Listening& listening, const GfrxMeter& meter,
               const Cell& cell, Random& random, MastAntennas& mast, const Crystal& mast_crystal);

 private:
  /// Fills `baseband_`, to a mean power of 1, and returns the number of its first sample.
  std::int64_t modulate(const GfrxMeter& meter, const Cell& cell);
  void distort(const GfrxMeter& meter, const Cell& cell, Random& random);

  const Plan& plan_;
  const BeaconFormat& format_;
  const GfrxNetwork& network_;
  DeviceListener listener_;
  std::vector<Complex> baseband_;
};

}  // namespace gfrx::town
