#include "radio/doctor/doctor.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <stdexcept>

#include "radio/doctor/antenna_lags.hpp"
#include "radio/doctor/synchrony.hpp"
#include "radio/doctor/trials.hpp"
#include "radio/slots/boundary_search.hpp"
#include "radio/slots/slot_numbering.hpp"

namespace gfrx {
namespace {

/// More slots where searching them is cheap, since small cells give little evidence in each.
std::size_t excerpt_values(const Cell& cell) {
  const double affordable = 1e9 / BoundarySearch(cell, SampleLayout::symbol_major).cost();
  const int slots =
      std::max(static_cast<int>(std::clamp(affordable, 12.0, 128.0)), 4 * cell.slots_per_packet());
  return slots * SlotShape{cell.antennas(), cell.symbols()}.values();
}

struct Candidate {
  Reading reading;
  Outcome outcome;
  Levels levels;
};

class Examination {
 public:
  Examination(const Cell& cell, const std::filesystem::path& path, const ReadOptions& options)
      : cell_(cell), path_(path), options_(options), values_(excerpt_values(cell)) {}

  /// From the start of the recording or, if that is not healthy, from its loudest part.
  Candidate as_given(const StreamOptions& stream) {
    for (const std::size_t stretches : {std::size_t{1}, 1 + scanned_values / values_}) {
      stretches_ = static_cast<int>(stretches);
      const Excerpt excerpt = load(options_);
      const Reading reading{excerpt.info.type, excerpt.info.layout, stream, options_.planar,
                            options_.ignore_starts};
      best_ = {reading, try_reading(cell_, excerpt, reading), measure_levels(excerpt)};
      type_certain_ = surely_cf32(excerpt);
      if (best_.outcome.healthy()) {
        break;
      }
    }
    return best_;
  }

  Candidate best() {
    const Reading given = best_.reading;
    std::vector<SampleType> types = type_certain_ ? std::vector{given.type} : all_sample_types();
    std::stable_partition(types.begin(), types.end(),
                          [&](SampleType type) { return type == given.type; });
    for (auto type = types.begin(); type != types.end() && !best_.outcome.healthy(); ++type) {
      Reading reading = given;
      reading.change_type(*type);
      try_type(reading, *type == given.type);
    }
    // A wrong type of the right size keeps the samples' signs, and strong packets survive on those.
    for (const SampleType type : types) {
      if (best_.outcome.counts.packets > 0 && type != best_.reading.type &&
          type.bytes() == best_.reading.type.bytes()) {
        prefer_if_cleaner(type);
      }
    }
    return best_;
  }

 private:
  [[nodiscard]] std::optional<Excerpt> load_as(const Reading& reading) const {
    try {
      return load(reading.applied_to(options_));
    } catch (const std::invalid_argument&) {
      return std::nullopt;  // Such a file cannot be read so.
    }
  }

  void try_type(const Reading& reading, bool as_given) {
    const auto excerpt = load_as(reading);
    // Searching for the boundary is what takes the time.
    const bool plausible = excerpt && (as_given || !looks_misread(*excerpt));
    if (!excerpt || (!plausible && best_.outcome.counts.packets > 0)) {
      return;
    }
    Reading planar = reading;
    planar.planar = !reading.planar;
    const auto planes = plausible && cell_.antennas() > 1 ? load_as(planar) : std::nullopt;
    // Read as antenna-major, a planar file gives some packets too, so it comes first.
    if (planes) {
      consider(*planes, planar);
    }
    try_arrangements(*excerpt, reading, plausible);
    if (planes && best_.outcome.counts.packets < best_.outcome.counts.slots) {
      try_arrangements(*planes, planar, true);
    }
  }

  void prefer_if_cleaner(SampleType type) {
    Reading reading = best_.reading;
    reading.change_type(type);
    const auto excerpt = load_as(reading);
    if (!excerpt) {
      return;
    }
    // Misread integers are thrown to the ends of their range, which can make QPSK look cleaner.
    const Levels levels = measure_levels(*excerpt);
    if (!type.is_float() && !best_.reading.type.is_float() && levels.power > best_.levels.power) {
      return;
    }
    if (const Outcome outcome = try_reading(cell_, *excerpt, reading);
        outcome.cleaner_than(best_.outcome)) {
      best_ = {reading, outcome, levels};
    }
  }

  [[nodiscard]] Excerpt load(const ReadOptions& options) const {
    const auto recording = open_recording(path_, {cell_.antennas(), cell_.symbols()}, options);
    return loudest_excerpt(*recording, values_, stretches_);
  }

  /// A large table's excerpt is so short that one fade spoils its health, and its search is the
  /// slowest. Where most packets decode, a fixed cell's boundary is known without one.
  [[nodiscard]] bool boundary_in_doubt() const {
    const DecodeCounts& counts = best_.outcome.counts;
    return SlotNumbering::matters(cell_) ? !best_.outcome.healthy()
                                         : counts.packets == 0 || counts.mostly_lost();
  }

  void try_arrangements(const Excerpt& excerpt, const Reading& given, bool search) {
    for (const auto layout : {SampleLayout::symbol_major, SampleLayout::antenna_major}) {
      if (cell_.antennas() == 1 && layout != given.layout) {
        continue;
      }
      for (const bool swap : {given.stream.swap_iq, !given.stream.swap_iq}) {
        Reading reading = given;
        reading.layout = layout;
        reading.stream.swap_iq = swap;
        consider(excerpt, reading);
        if (search && boundary_in_doubt() && layout == SampleLayout::antenna_major) {
          consider(excerpt, align_reading(cell_, excerpt, reading, true));
        }
        if (search && boundary_in_doubt()) {
          consider(excerpt, align_reading(cell_, excerpt, reading, false));
        }
      }
    }
  }

  void consider(const Excerpt& excerpt, const std::optional<Reading>& reading) {
    if (!reading || best_.outcome.healthy()) {
      return;
    }
    if (const Outcome outcome = try_reading(cell_, excerpt, *reading);
        outcome.beats(best_.outcome)) {
      best_ = {*reading, outcome, measure_levels(excerpt)};
    }
  }

  const Cell& cell_;
  const std::filesystem::path& path_;
  const ReadOptions& options_;
  std::size_t values_;
  int stretches_ = 1;
  /// Read as integers, floats are limited in size, which helps against bursts and is no cure.
  bool type_certain_ = false;
  Candidate best_;
};

/// One reading of as much of the recording as the doctor looks at.
struct Pass {
  Hearing hearing;
  StreamLog log;
  bool whole = true;
};

class Surveyor {
 public:
  Surveyor(const Cell& cell, const std::filesystem::path& path, const ReadOptions& options)
      : cell_(cell), path_(path), options_(options) {}

  [[nodiscard]] Pass pass(const Reading& reading,
                          std::uint64_t most_values = scanned_values) const {
    const auto recording = open_recording(path_, shape(), reading.applied_to(options_));
    RecordingInfo source = recording->info();
    source.layout = reading.layout;
    Pass result;
    Survey survey(cell_);
    SlotStream stream(cell_, source, reading.stream, result.log,
                      [&survey](CutSlot& slot) { survey.push(slot); });
    std::uint64_t values = 0;
    for (Run run; recording->read(run);) {
      if (values >= most_values || survey.toil().enough()) {
        result.whole = false;
        break;
      }
      values += run.values.size();
      stream.push(run);
    }
    stream.drain();
    result.hearing = survey.finish();
    return result;
  }

  /// Changes `reading` and `best` if a collection is in step without its metadata's starts.
  void try_without_starts(Reading& reading, Pass& best) const {
    if (!reading.ignore_starts && !in_step(best)) {
      Reading other = reading;
      other.ignore_starts = true;
      if (in_step(pass(other, excerpt_values(cell_)))) {
        best = pass(reading = other);
      }
    }
  }

  /// Changes `best` if clearly more decodes where the boundary is followed.
  bool try_following(Reading reading, Pass& best) const {
    const auto& records = best.hearing.records;
    const bool deaf_somewhere = std::any_of(records.begin(), records.end(), [](const auto& record) {
      return record.missed() > record.heard - record.lost;
    });
    if (!reading.stream.offset || best.hearing.counts.packets == 0 || !deaf_somewhere) {
      return false;
    }
    reading.stream.offset.reset();
    Pass followed = pass(reading);
    const bool better = followed.log.boundary_moves > 0 &&
                        50 * followed.hearing.counts.packets > 51 * best.hearing.counts.packets;
    if (better) {
      best = std::move(followed);
    }
    return better;
  }

 private:
  [[nodiscard]] SlotShape shape() const { return {cell_.antennas(), cell_.symbols()}; }
  [[nodiscard]] bool in_step(const Pass& pass) const {
    const std::vector<int> lags = find_antenna_lags(pass.hearing.slots, shape());
    return std::all_of(lags.begin(), lags.end(), [](int lag) { return lag == 0; });
  }

  const Cell& cell_;
  const std::filesystem::path& path_;
  const ReadOptions& options_;
};

/// A cause whose side effects would pass for others: for bursts, steps, offsets or a wrong
/// boundary.
std::optional<Finding> root_cause(const Cell& cell, const Hearing& hearing) {
  if (!cell.config().tile) {
    const SlotShape shape{cell.antennas(), cell.symbols()};
    if (auto apart = misalignment_finding(find_antenna_lags(hearing.slots, shape))) {
      return apart;
    }
  }
  if (auto noisy = phase_noise_finding(cell, hearing.wanders())) {
    return noisy;
  }
  const bool troubled = hearing.counts.packets == 0 || hearing.troubled();
  return troubled ? unsynchronised_in_slots(cell, hearing.slots) : std::nullopt;
}

}  // namespace

void Diagnosis::add(const std::vector<Finding>& more) {
  for (const Finding& finding : more) {
    if (std::none_of(findings.begin(), findings.end(),
                     [&](const Finding& known) { return known.fault == finding.fault; })) {
      findings.push_back(finding);
    }
  }
}

ReadOptions readable_options(const std::filesystem::path& path, SlotShape shape,
                             ReadOptions options, Diagnosis& diagnosis) {
  try {
    diagnosis.recording = open_recording(path, shape, options)->info();
  } catch (const RealSamples& refusal) {
    options.component = refusal.type.component;
    diagnosis.recording = open_recording(path, shape, options)->info();
    diagnosis.add({real_samples_fault(refusal.type)});
  }
  return options;
}

Diagnosis diagnose(const Cell& cell, const std::filesystem::path& path,
                   const ReadOptions& file_options, const StreamOptions& stream_options) {
  Diagnosis diagnosis;
  const SlotShape shape{cell.antennas(), cell.symbols()};
  const ReadOptions options = readable_options(path, shape, file_options, diagnosis);
  const bool refused = !diagnosis.findings.empty();
  Examination examination(cell, path, options);
  const Candidate given = examination.as_given(stream_options);
  Candidate best = examination.best();
  if (best.levels.values < shape.values()) {
    diagnosis.add({too_short_fault(static_cast<double>(best.levels.values),
                                   static_cast<double>(shape.values()))});
    return diagnosis;
  }

  // Where no stretch shows the cell, one must do.
  const auto reach = [&](const Candidate& candidate) {
    return candidate.outcome.hears_cell() ? scanned_values : excerpt_values(cell);
  };
  const Surveyor surveyor(cell, path, options);
  // Packets are better evidence than pilots, which an offset can feign under another reading.
  if (best.outcome.counts.packets == 0 && best.outcome.beats(given.outcome) &&
      find_common_offset(cell, surveyor.pass(given.reading, excerpt_values(cell)).hearing.slots)) {
    best = given;
  }
  Pass pass = surveyor.pass(best.reading, reach(best));
  diagnosis.as_given = pass.hearing.counts;
  surveyor.try_without_starts(best.reading, pass);
  std::vector<Finding> misread = reading_faults(given.reading, best.reading);
  if (!misread.empty()) {
    diagnosis.as_given = surveyor.pass(given.reading, reach(given)).hearing.counts;
  }
  std::optional<Finding> root = root_cause(cell, pass.hearing);
  if (root && root->fault == "unsynchronised") {
    // Another boundary would only suit another device.
    best.reading.stream.offset = given.reading.stream.offset;
    best.reading.stream.first_slot = given.reading.stream.first_slot;
    misread = reading_faults(given.reading, best.reading);
  } else if (surveyor.try_following(best.reading, pass)) {
    root = root_cause(cell, pass.hearing);
    best.reading.stream.offset = given.reading.stream.offset;
    misread = reading_faults(given.reading, best.reading);
    misread.insert(misread.begin(), lost_boundary_fault());
  }
  if (refused) {
    diagnosis.as_given = {.slots = pass.hearing.counts.slots};
    if (best.reading.type.component != given.reading.type.component) {
      diagnosis.findings.clear();
    }
  }
  diagnosis.add(misread);
  diagnosis.mended = pass.hearing.counts;
  diagnosis.heard = pass.hearing.heard();
  diagnosis.whole = pass.whole;

  const std::vector<Finding> spoilt = signal_faults(best.reading.type, best.levels, best.outcome);
  diagnosis.add(spoilt);
  diagnosis.add(stream_faults(pass.hearing.counts, pass.log));
  if (root) {
    diagnosis.add({*root});
  } else if (!best.levels.constant) {
    diagnosis.add(judge_hearing(cell, pass.hearing, best.outcome.hears_cell(), !spoilt.empty()));
  }
  return diagnosis;
}

}  // namespace gfrx
