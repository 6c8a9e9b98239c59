#include "detectors/diagnosis/doctor.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <stdexcept>

#include "detectors/sync/boundary_search.hpp"

namespace gfrx {
namespace {

/// How far into a recording that begins with silence the doctor looks.
constexpr std::size_t scanned_values = std::size_t{1} << 25;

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
  Candidate as_given(const StreamOptions& stream, RecordingInfo& info) {
    for (const std::size_t stretches : {std::size_t{1}, 1 + scanned_values / values_}) {
      stretches_ = static_cast<int>(stretches);
      const Excerpt excerpt = load(options_);
      const Reading reading{excerpt.info.type, excerpt.info.layout, stream};
      best_ = {reading, try_reading(cell_, excerpt, reading), measure_levels(excerpt)};
      info = excerpt.info;
      if (best_.outcome.healthy()) {
        break;
      }
    }
    return best_;
  }

  Candidate best() {
    const Reading given = best_.reading;
    std::vector<SampleType> types = all_sample_types();
    std::stable_partition(types.begin(), types.end(),
                          [&](SampleType type) { return type == given.type; });
    for (auto type = types.begin(); type != types.end() && !best_.outcome.healthy(); ++type) {
      if (const auto excerpt = load_as(*type)) {
        try_arrangements(*excerpt, given);
      }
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
  [[nodiscard]] std::optional<Excerpt> load_as(SampleType type) const {
    ReadOptions options = options_;
    options.component = type.component;
    options.big_endian = type.big_endian;
    try {
      return load(options);
    } catch (const std::invalid_argument&) {
      return std::nullopt;  // Such a file cannot hold this type.
    }
  }

  void prefer_if_cleaner(SampleType type) {
    if (const auto excerpt = load_as(type)) {
      const Reading reading{type, best_.reading.layout, best_.reading.stream};
      if (const Outcome outcome = try_reading(cell_, *excerpt, reading);
          outcome.cleaner_than(best_.outcome)) {
        best_ = {reading, outcome, measure_levels(*excerpt)};
      }
    }
  }

  [[nodiscard]] Excerpt load(const ReadOptions& options) const {
    const auto recording = open_recording(path_, {cell_.antennas(), cell_.symbols()}, options);
    return loudest_excerpt(*recording, values_, stretches_);
  }

  void try_arrangements(const Excerpt& excerpt, const Reading& given) {
    // Searching for the boundary is what takes the time.
    const bool search = excerpt.info.type == given.type || !looks_misread(excerpt);
    for (const auto layout : {SampleLayout::symbol_major, SampleLayout::antenna_major}) {
      if (cell_.antennas() == 1 && layout != given.layout) {
        continue;
      }
      for (const bool swap : {given.stream.swap_iq, !given.stream.swap_iq}) {
        Reading reading{excerpt.info.type, layout, given.stream};
        reading.stream.swap_iq = swap;
        consider(excerpt, reading);
        if (search && !best_.outcome.healthy() && layout == SampleLayout::antenna_major) {
          consider(excerpt, align_reading(cell_, excerpt, reading, true));
        }
        if (search && !best_.outcome.healthy()) {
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
  Candidate best_;
};

}  // namespace

Diagnosis diagnose(const Cell& cell, const std::filesystem::path& path,
                   const ReadOptions& file_options, const StreamOptions& stream_options) {
  Diagnosis diagnosis;
  Examination examination(cell, path, file_options);
  const Candidate given = examination.as_given(stream_options, diagnosis.recording);
  const Candidate best = examination.best();
  diagnosis.as_given = given.outcome.counts;
  diagnosis.mended = best.outcome.counts;

  const std::size_t slot_values = SlotShape{cell.antennas(), cell.symbols()}.values();
  if (best.levels.values < slot_values) {
    diagnosis.findings.push_back(
        {"too-short",
         fmt::format("Too short: there are {} samples, and one slot takes {}.", best.levels.values,
                     slot_values),
         "Record for longer", ""});
    return diagnosis;
  }
  diagnosis.findings = reading_faults(given.reading, best.reading);
  for (Finding& finding : signal_faults(best.reading.type, best.levels, best.outcome)) {
    diagnosis.findings.push_back(std::move(finding));
  }
  return diagnosis;
}

}  // namespace gfrx
