// The downlink of a beacon's frame, as a transmitter takes it: shaped, at its rate and tuning, and
// scaled. Frames are counted here from the transmitter's first sample, whatever their numbers.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "clients/simulator/baseband.hpp"
#include "radio/beacon/beacon_shaper.hpp"

namespace gfrx::cli {

struct BurstSettings {
  RadioSettings radio;
  bool shaped = true;
  double peak = usual_peak;    ///< No I or Q of any frame is larger,
  std::optional<double> gain;  ///< unless this is given.
};

class BurstMaker {
 public:
  /// `format` must outlive it. Throws std::invalid_argument if the beacon does not fit the rate.
  BurstMaker(const BeaconFormat& format, const BurstSettings& settings);

  [[nodiscard]] double sample_rate() const { return sample_rate_; }
  /// The same for all frames, since devices set their power by the beacon's.
  [[nodiscard]] double gain() const { return gain_; }
  /// What no I or Q can exceed.
  [[nodiscard]] double peak() const { return gain_ * shaper_.peak(); }

  /// The transmitter's sample that is nearest to the start of the frame with this index.
  [[nodiscard]] std::int64_t position(std::uint64_t index) const;
  /// The samples from that position on. They end before the uplink, which is silent.
  [[nodiscard]] std::vector<Complex> burst(std::uint64_t index, std::uint64_t frame,
                                           std::vector<std::uint32_t> receipts);

 private:
  [[nodiscard]] long double exact_position(std::uint64_t index) const;
  [[nodiscard]] RadioConverter converter() const;

  const BeaconFormat* format_;
  RadioSettings radio_;
  bool shaped_;
  BeaconShaper shaper_;
  double sample_rate_;
  double gain_;
};

}  // namespace gfrx::cli
