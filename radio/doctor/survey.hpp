// Decodes a cell's slots, and keeps account of what was heard, what decoded and what the samples
// looked like where packets were lost.
#pragma once

#include <vector>

#include "radio/decoding/period_decoder.hpp"
#include "radio/doctor/silence.hpp"
#include "radio/doctor/symptoms.hpp"

namespace gfrx {

/// Of one packet period, by its last slot.
struct PeriodRecord {
  int heard = 0;  ///< Devices more likely active than not.
  int lost = 0;   ///< Those of them whose packets did not decode.
  Symptoms symptoms;
  float snr_db = 0;  ///< Of a typical lost device, or else of any, on one antenna.
  /// A device that is far stronger than the median, and by how much.
  std::optional<std::uint32_t> near_device;
  float near_db = 0;
  float unexplained = 0;  ///< The power that the receiver took for noise.

  /// Whether heard or not.
  [[nodiscard]] int missed() const { return lost + symptoms.unheard; }
};

struct Hearing {
  DecodeCounts counts;
  /// The CRC failures, less those in periods that lack a slot and those that are no packets.
  std::uint64_t lost_packets = 0;
  std::uint64_t unlisted_packets = 0;
  double summed_snr = 0;  ///< Of the decoded packets, on one antenna.
  /// The first periods, those that lost packets and some others, up to a limit.
  std::vector<PeriodRecord> records;
  /// Consecutive finite slots, where most was missed.
  std::vector<CutSlot> slots;
  std::vector<float> offsets;  ///< Of decoded packets, in degrees a slot.
  std::vector<float> delays_us;

  [[nodiscard]] std::uint64_t heard() const { return counts.packets + lost_packets; }
  /// Whether enough packets are lost to look for a cause.
  [[nodiscard]] bool loses_packets() const {
    constexpr std::uint64_t one_in = 100;
    return lost_packets > 1 && one_in * lost_packets > heard();
  }
  /// Whether it loses packets, or something else sends beside them.
  [[nodiscard]] bool troubled() const;
  /// Of the packets in `records`.
  [[nodiscard]] std::vector<Wander> wanders() const;
};

/// What a survey has cost so far.
struct Toil {
  std::uint64_t failures = 0;
  double work = 0;  ///< In multiplications, roughly.

  /// Whether more slots, which are slow to fail, would add nothing; or would keep the user waiting
  /// for more than some seconds.
  [[nodiscard]] bool enough() const {
    constexpr std::uint64_t enough_failures = 2000;
    constexpr double enough_work = 6e10;
    return failures > enough_failures || work > enough_work;
  }
};

class Survey {
 public:
  /// `cell` must outlive the survey.
  explicit Survey(const Cell& cell);

  void push(CutSlot& slot);
  [[nodiscard]] std::uint64_t packets() const { return decoder_.counts().packets; }
  [[nodiscard]] Toil toil() const { return {decoder_.counts().crc_failures, work_}; }
  [[nodiscard]] Hearing finish();

 private:
  void take(const Report& report);
  void note_packets(const Report& report);
  [[nodiscard]] bool wants(const PeriodRecord& record);
  [[nodiscard]] std::vector<float> usual_noise() const;
  void learn_noise(const Report& report);
  void extend_stretch(const PeriodRecord& record, std::size_t slots);
  void end_stretch();

  const Cell* cell_;
  PeriodDecoder decoder_;
  PilotEvidence pilots_;
  Silence silence_;
  std::uint64_t silent_slots_ = 0;  ///< That were not decoded.
  Hearing hearing_;
  std::vector<CutSlot> pending_;  ///< Those that no report has covered yet.
  std::uint64_t periods_ = 0;
  std::uint64_t busy_periods_ = 0;
  double work_ = 0;
  int lossy_records_ = 0;
  int last_heard_ = 0;
  float last_noise_ = 0;
  std::vector<float> noise_db_;  ///< Of each antenna, summed over `noise_reports_`.
  int noise_reports_ = 0;
  std::vector<CutSlot> stretch_;      ///< The next candidate for `Hearing::slots`.
  std::pair<int, int> stretch_rank_;  ///< Packets missed, and heard.
  std::pair<int, int> best_rank_;
};

}  // namespace gfrx
