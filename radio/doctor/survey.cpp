#include "radio/doctor/survey.hpp"

#include <algorithm>
#include <cmath>

#include "detectors/air/units.hpp"

namespace gfrx {
namespace {

// Looking at a slot's symptoms costs several times as much as decoding it.
constexpr std::uint64_t first_records = 32;
constexpr int most_lossy_records = 64;
constexpr std::uint64_t periods_between_records = 16;
constexpr std::size_t most_records = 512;

constexpr std::size_t most_estimates = 1 << 16;

PeriodRecord describe_devices(const Report& report) {
  PeriodRecord record;
  record.heard = report.undecoded_signatures + report.unlisted_packets;
  record.lost = report.crc_failures;
  record.unexplained = report.noise_variance;
  std::vector<float> all_db;
  std::vector<float> lost_db;
  const DeviceReport* strongest = nullptr;
  for (const DeviceReport& device : report.devices) {
    if (device.decoded || device.activity > 0.5F) {
      ++record.heard;
      all_db.push_back(device.snr_db);
      if (!device.decoded) {
        lost_db.push_back(device.snr_db);
      }
      strongest = strongest == nullptr || device.snr_db > strongest->snr_db ? &device : strongest;
    }
  }
  record.snr_db = median_of(lost_db.empty() ? all_db : lost_db);
  if (all_db.empty() && record.heard > 0) {
    // An open cell lists only what decoded.
    float power = 0;
    for (const AntennaReport& antenna : report.antennas) {
      power += antenna.power / static_cast<float>(report.antennas.size());
    }
    const float each = (power / report.noise_variance - 1) / static_cast<float>(record.heard);
    record.snr_db = db_from_power(std::max(1e-6F, each));
  }
  constexpr float least_near_db = 20;
  if (strongest != nullptr && strongest->snr_db > median_of(all_db) + least_near_db) {
    record.near_device = strongest->id;
    record.near_db = strongest->snr_db - median_of(all_db);
  }
  return record;
}

/// Where devices nearly fill the antennas' dimensions, the eigenvalues cannot count them. But in a
/// busy cell a slot with few devices and much more "noise" has lost the rest.
void count_deaf_periods(std::vector<PeriodRecord>& records) {
  std::vector<float> heard;
  std::vector<float> unexplained;
  for (const PeriodRecord& record : records) {
    heard.push_back(static_cast<float>(record.heard));
    unexplained.push_back(record.unexplained);
  }
  constexpr int busy = 8;
  constexpr float much_more = 4;
  const auto usual = static_cast<int>(median_of(heard));
  const float noise = median_of(unexplained);
  for (PeriodRecord& record : records) {
    if (usual >= busy && 3 * record.heard < usual && record.unexplained > much_more * noise) {
      record.symptoms.unheard = std::max(record.symptoms.unheard, usual - record.heard);
    }
  }
}

}  // namespace

float median_of(std::vector<float> values) {
  if (values.empty()) {
    return 0;
  }
  const auto middle = values.begin() + (std::ssize(values) - 1) / 2;
  std::nth_element(values.begin(), middle, values.end());
  return *middle;
}

Survey::Survey(const Cell& cell)
    : cell_(&cell),
      decoder_(cell, [this](const Report& report) { take(report); }),
      noise_db_(cell.antennas()) {}

void Survey::push(CutSlot& slot) {
  pending_.push_back(slot);
  decoder_.push(slot);
}

Hearing Survey::finish() {
  decoder_.finish();
  end_stretch();
  count_deaf_periods(hearing_.records);
  hearing_.counts = decoder_.counts();
  return std::move(hearing_);
}

void Survey::take(const Report& report) {
  const auto last = std::find_if(pending_.begin(), pending_.end(),
                                 [&](const CutSlot& slot) { return slot.number == report.slot; });
  PeriodRecord record = describe_devices(report);
  // What a period lacks at an end of the recording is no fault of the signal.
  const bool whole = last != pending_.end() && report.outcome == SlotOutcome::ok &&
                     last - pending_.begin() + 1 >= cell_->slots_per_packet();
  if (!whole) {
    hearing_.cut_packets += record.lost;
  }
  hearing_.unlisted_packets += report.unlisted_packets;
  for (const DeviceReport& device : report.devices) {
    if (device.decoded && device.offset && hearing_.offsets.size() < most_estimates) {
      hearing_.offsets.push_back(*device.offset);
    }
    if (device.decoded && device.delay_us && hearing_.delays_us.size() < most_estimates) {
      hearing_.delays_us.push_back(*device.delay_us);
    }
  }
  learn_noise(report);
  const bool lossy = whole && record.lost > 0;
  // The receiver may also go deaf, and then reports no loss.
  const bool sudden = 2 * record.heard < last_heard_ && report.noise_variance > 2 * last_noise_;
  last_heard_ = record.heard;
  last_noise_ = report.noise_variance;
  const bool wanted = periods_ < first_records || periods_ % periods_between_records == 0 ||
                      sudden || (lossy && lossy_records_ < most_lossy_records);
  if (whole && wanted && hearing_.records.size() < most_records) {
    std::vector<float> noise(cell_->antennas());
    for (std::size_t antenna = 0; antenna < noise.size() && noise_reports_ > 0; ++antenna) {
      noise[antenna] = power_from_db(noise_db_[antenna] / static_cast<float>(noise_reports_));
    }
    record.symptoms = find_symptoms(*cell_, *last, report, record.heard, noise);
    hearing_.records.push_back(record);
    lossy_records_ += lossy ? 1 : 0;
  }
  ++periods_;
  // The slot that ended an incomplete period belongs to the next.
  const bool next_began =
      !pending_.empty() && pending_.back().number != report.slot && pending_.size() > 1;
  extend_stretch(record, pending_.size() - (next_began ? 1 : 0));
}

/// A mean of logarithms, which one slot with a burst hardly moves.
void Survey::learn_noise(const Report& report) {
  if (report.outcome != SlotOutcome::ok || !(report.noise_variance > 0)) {
    return;
  }
  constexpr float least_share = 1e-6F;
  for (std::size_t antenna = 0; antenna < report.antennas.size(); ++antenna) {
    const float share = report.antennas[antenna].noise_variance / report.noise_variance;
    noise_db_[antenna] += db_from_power(std::max(least_share, share));
  }
  ++noise_reports_;
}

void Survey::extend_stretch(const PeriodRecord& record, std::size_t slots) {
  for (CutSlot& slot : std::span(pending_).first(slots)) {
    if (!stretch_.empty() && slot.number != stretch_.back().number + 1) {
      end_stretch();
    }
    if (slot.finite()) {
      stretch_.push_back(std::move(slot));
    }
  }
  pending_.erase(pending_.begin(), pending_.begin() + static_cast<std::ptrdiff_t>(slots));
  stretch_rank_.first += record.missed();
  stretch_rank_.second += record.heard;
  constexpr int usual_slots = 12;
  if (std::ssize(stretch_) >= std::max(usual_slots, 2 * cell_->slots_per_packet())) {
    end_stretch();
  }
}

void Survey::end_stretch() {
  const std::size_t kept = hearing_.slots.size();
  if (stretch_.size() > 2 * kept || (2 * stretch_.size() > kept && stretch_rank_ > best_rank_)) {
    hearing_.slots = std::move(stretch_);
    best_rank_ = stretch_rank_;
  }
  stretch_.clear();
  stretch_rank_ = {};
}

}  // namespace gfrx
