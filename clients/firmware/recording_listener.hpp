// The beacons in one antenna of a recording, whatever its rate and tuning.
#pragma once

#include "clients/firmware/ranging_listener.hpp"
#include "radio/conditioning/resampler.hpp"
#include "radio/conditioning/settings.hpp"
#include "support/formats/recording.hpp"

namespace gfrx {

class RecordingListener {
 public:
  struct Antenna {
    int index = 0;
    int count = 1;  ///< So many are interleaved.
  };

  /// Of `settings` it uses the rate and the tuning. The starts that `sink` gets are in the
  /// recording's samples. Throws std::invalid_argument for a rate too far from the carrier's.
  RecordingListener(const GfrxNetwork& network, const FrontEndSettings& settings, Antenna antenna,
                    RangingListener::Sink sink);

  /// Throws std::invalid_argument if the first samples cannot hold the beacon's band.
  void push(const Run& run);
  void finish();

  [[nodiscard]] std::uint64_t not_finite_samples() const { return not_finite_samples_; }
  /// Those that were taken while the radio was tuned away from the beacon.
  [[nodiscard]] std::uint64_t deaf_samples() const { return deaf_samples_; }

 private:
  [[nodiscard]] double tuning_of(const Run& run) const;
  [[nodiscard]] bool holds_beacon(double tune_hz) const;

  const GfrxNetwork& network_;
  double rate_;
  std::optional<double> told_tune_hz_;
  Antenna antenna_;
  RangingListener listener_;
  std::optional<Resampler> resampler_;
  std::optional<std::uint64_t> next_position_;  ///< Of a run that follows without a gap.
  std::uint64_t first_sample_ = 0;              ///< Since the last gap or change of tuning.
  double tune_hz_ = 0;
  std::complex<double> mixer_ = 1;
  std::vector<std::complex<float>> mixed_;
  std::vector<std::complex<float>> resampled_;
  std::uint64_t not_finite_samples_ = 0;
  std::uint64_t deaf_samples_ = 0;
};

}  // namespace gfrx
