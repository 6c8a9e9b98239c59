#include "clients/traffic/radio_report.hpp"

namespace gfrx::cli {
namespace {

v1::RadioState radio_state(LockState state) {
  switch (state) {
    case LockState::searching:
      return v1::RADIO_STATE_SEARCHING;
    case LockState::locked:
      return v1::RADIO_STATE_LOCKED;
    case LockState::holding:
      return v1::RADIO_STATE_HOLDING;
  }
  return v1::RADIO_STATE_UNSPECIFIED;
}

}  // namespace

v1::RadioReport radio_report(LockState state, const std::optional<CarrierLock>& lock,
                             const StreamLog& log) {
  v1::RadioReport report;
  report.set_state(radio_state(state));
  if (lock) {
    report.set_frequency_offset_hz(static_cast<float>(lock->frequency_hz));
    report.set_clock_error_ppm(static_cast<float>(lock->clock_ppm));
    report.set_silence_s(static_cast<float>(lock->silence_s));
  }
  if (lock && lock->beacon) {
    report.set_beacon_frame(lock->beacon->frame);
    report.set_beacon_snr_db(static_cast<float>(lock->beacon->snr_db));
  }
  report.set_beacons(log.beacons);
  report.set_missed_beacons(log.missed_beacons);
  report.set_gaps(log.gaps);
  report.set_lost_slots(log.lost_slots);
  report.set_samples(log.samples);
  report.set_blanked_samples(log.blanked_samples);
  return report;
}

}  // namespace gfrx::cli
