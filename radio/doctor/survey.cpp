#include "radio/doctor/survey.hpp"

#include <algorithm>
#include <cmath>

#include "detectors/air/units.hpp"
#include "radio/doctor/median.hpp"

namespace gfrx {
namespace {

// Looking at a slot's symptoms costs several times as much as decoding it.
constexpr std::uint64_t first_records = 32;
constexpr int most_lossy_records = 64;
constexpr std::uint64_t periods_between_records = 16;
constexpr std::size_t most_records = 512;

constexpr std::size_t most_estimates = 1 << 16;

/// Roughly the multiplications that a period took: each round screens the table, and fits what it
/// hears. The steps that take no antenna at a time cost as much as many antennas do.
double work_of(const Cell& cell, const Report& report, int heard) {
  constexpr int like_antennas = 128;
  constexpr int cost_of_a_device = 32;
  // Chirps are screened by fast transforms.
  constexpr int like_an_open_book = 1024;
  // On a carrier, each signature is tried at several delays.
  const int delays = cell.config().tile ? 4 : 1;
  const double signatures = delays * (cell.open() ? like_an_open_book : cell.pilots().size());
  const double round =
      static_cast<double>(cell.antennas() + like_antennas) *
      (signatures * cell.pilot_symbols() + cost_of_a_device * (heard + 1) * cell.symbols());
  return round * std::max(report.rounds, 1) * cell.slots_per_packet();
}

int count_likely(const Report& report) {
  return static_cast<int>(std::ranges::count_if(
      report.devices, [](const DeviceReport& device) { return device.activity > 0.5F; }));
}

float median_snr_db(const std::vector<DeviceReport>& devices) {
  std::vector<float> values(devices.size());
  std::ranges::transform(devices, values.begin(), &DeviceReport::snr_db);
  return median_of(values);
}

/// `undecoded` of the devices that did not decode are real.
PeriodRecord describe_devices(const Report& report, int undecoded) {
  std::vector<DeviceReport> decoded;
  std::vector<DeviceReport> failed;
  for (const DeviceReport& device : report.devices) {
    if (device.decoded || device.activity > 0.5F) {
      (device.decoded ? decoded : failed).push_back(device);
    }
  }
  std::ranges::sort(failed, std::greater{}, &DeviceReport::snr_db);
  failed.resize(std::min<std::size_t>(failed.size(), undecoded));
  std::vector<DeviceReport> all = decoded;
  all.insert(all.end(), failed.begin(), failed.end());

  PeriodRecord record;
  record.heard = static_cast<int>(decoded.size()) + undecoded + report.unlisted_packets;
  record.unexplained = report.noise_variance;
  record.snr_db = median_snr_db(failed.empty() ? all : failed);
  if (all.empty() && record.heard > 0) {
    // An open cell lists only what decoded.
    float power = 0;
    for (const AntennaReport& antenna : report.antennas) {
      power += antenna.power / static_cast<float>(report.antennas.size());
    }
    const float each = (power / report.noise_variance - 1) / static_cast<float>(record.heard);
    record.snr_db = db_from_power(std::max(1e-6F, each));
  }
  constexpr float least_near_db = 20;
  // Beside a strong packet that fails, the weak ones may be what it leaves behind.
  const auto strongest = std::ranges::max_element(all, {}, &DeviceReport::snr_db);
  if (!all.empty() && strongest->decoded &&
      strongest->snr_db > median_snr_db(all) + least_near_db) {
    record.near_device = strongest->id;
    record.near_db = strongest->snr_db - median_snr_db(all);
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

bool Hearing::troubled() const {
  return loses_packets() || std::ranges::any_of(records, [](const PeriodRecord& record) {
           return record.symptoms.intruded();
         });
}

std::vector<Wander> Hearing::wanders() const {
  std::vector<Wander> all;
  for (const PeriodRecord& record : records) {
    all.insert(all.end(), record.symptoms.wanders.begin(), record.symptoms.wanders.end());
  }
  return all;
}

Survey::Survey(const Cell& cell)
    : cell_(&cell),
      decoder_(cell, [this](const Report& report) { take(report); }),
      pilots_(cell),
      noise_db_(cell.antennas()) {}

void Survey::push(CutSlot& slot) {
  if (cell_->slots_per_packet() == 1 && silence_.skips(slot)) {
    ++silent_slots_;
    return;
  }
  pending_.push_back(slot);
  decoder_.push(slot);
}

Hearing Survey::finish() {
  decoder_.finish();
  end_stretch();
  count_deaf_periods(hearing_.records);
  hearing_.counts = decoder_.counts();
  hearing_.counts.slots += silent_slots_;
  return std::move(hearing_);
}

void Survey::take(const Report& report) {
  const auto last = std::find_if(pending_.begin(), pending_.end(),
                                 [&](const CutSlot& slot) { return slot.number == report.slot; });
  // What a period lacks at an end of the recording is no fault of the signal.
  const bool whole = last != pending_.end() && report.outcome == SlotOutcome::ok &&
                     last - pending_.begin() + 1 >= cell_->slots_per_packet();
  const bool mistaken =
      whole && report.crc_failures > 0 && failures_are_no_packets(*cell_, *last, report, pilots_);
  // Without a code nothing fails, and all that is heard counts.
  const int undecoded = cell_->packets() == nullptr ? count_likely(report) : report.crc_failures;
  PeriodRecord record = describe_devices(report, mistaken ? 0 : undecoded);
  record.lost = mistaken ? 0 : report.crc_failures;
  // On few antennas, one lost packet can pass for dozens.
  hearing_.lost_packets += whole ? std::min(record.lost, cell_->antennas()) : 0;
  if (whole && record.heard == 0) {
    silence_.confirm();
  }
  work_ += work_of(*cell_, report, record.heard);
  note_packets(report);
  learn_noise(report);
  if (const bool wanted = wants(record); whole && wanted) {
    record.symptoms = find_symptoms(*cell_, *last, report, record.heard, usual_noise());
    hearing_.records.push_back(record);
    lossy_records_ += record.lost > 0 ? 1 : 0;
  }
  ++periods_;
  // The slot that ended an incomplete period belongs to the next.
  const bool next_began =
      !pending_.empty() && pending_.back().number != report.slot && pending_.size() > 1;
  extend_stretch(record, pending_.size() - (next_began ? 1 : 0));
}

void Survey::note_packets(const Report& report) {
  hearing_.unlisted_packets += report.unlisted_packets;
  for (const DeviceReport& device : report.devices) {
    hearing_.summed_snr += device.decoded ? power_from_db(device.snr_db) : 0;
    if (device.decoded && device.offset && hearing_.offsets.size() < most_estimates) {
      hearing_.offsets.push_back(*device.offset);
    }
    if (device.decoded && device.delay_us && hearing_.delays_us.size() < most_estimates) {
      hearing_.delays_us.push_back(*device.delay_us);
    }
  }
}

/// Whether the next period is to be examined and kept.
bool Survey::wants(const PeriodRecord& record) {
  // The receiver may also go deaf, and then reports no loss.
  const bool sudden = 2 * record.heard < last_heard_ && record.unexplained > 2 * last_noise_;
  last_heard_ = record.heard;
  last_noise_ = record.unexplained;
  busy_periods_ += record.heard > 0 ? 1 : 0;
  const bool early =
      periods_ < first_records || (record.heard > 0 && busy_periods_ <= first_records);
  const bool lossy = record.lost > 0 && lossy_records_ < most_lossy_records;
  return hearing_.records.size() < most_records &&
         (early || sudden || lossy || periods_ % periods_between_records == 0);
}

std::vector<float> Survey::usual_noise() const {
  std::vector<float> noise(cell_->antennas());
  for (std::size_t antenna = 0; antenna < noise.size() && noise_reports_ > 0; ++antenna) {
    noise[antenna] = power_from_db(noise_db_[antenna] / static_cast<float>(noise_reports_));
  }
  return noise;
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
