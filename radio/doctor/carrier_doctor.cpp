#include "radio/doctor/carrier_doctor.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "radio/doctor/carrier_pass.hpp"
#include "radio/doctor/channel_lags.hpp"
#include "radio/doctor/diagnosis.hpp"
#include "radio/doctor/interference_faults.hpp"
#include "radio/doctor/synchrony.hpp"
#include "radio/doctor/trials.hpp"

namespace gfrx {
namespace {

constexpr double excerpt_seconds = 0.3;
constexpr double fewest_excerpt_slots = 12;
constexpr double most_excerpt_values = 1 << 23;

/// Of the recording, to look for one packet in each.
constexpr std::size_t most_stretches = 16;

struct CarrierReading {
  Reading reading;
  FrontEndSettings settings;
};

/// With the antennas interleaved, from the first whole frame.
std::vector<Complex> frames_of(const Excerpt& excerpt, int antennas, const StreamOptions& stream) {
  std::vector<Complex> values;
  for (const Run& run : excerpt.runs) {
    const std::uint64_t wanted = (values.size() + stream.skip) % antennas;
    const std::uint64_t misfit = (wanted + antennas - run.position % antennas) % antennas;
    for (std::size_t index = misfit; index < run.values.size(); ++index) {
      const Complex value = run.values[index];
      values.push_back(stream.swap_iq ? Complex(value.imag(), value.real()) : value);
    }
  }
  values.resize(values.size() / antennas * antennas);
  return values;
}

class CarrierExamination {
 public:
  CarrierExamination(const CellGroup& group, const std::filesystem::path& path,
                     const ReadOptions& options, const FrontEndSettings& settings)
      : group_(group),
        cell_(*group.cells.front()),
        grid_(group.pointers()),
        path_(path),
        options_(options) {
    const Tile tile = cell_.config().tile.value_or(Tile());
    const double slot_s = tile.duration_s(cell_.symbols());
    const double values_a_second =
        settings.sample_rate.value_or(tile.carrier.sample_rate) * cell_.antennas();
    slot_values_ = slot_s * values_a_second;
    excerpt_values_ = static_cast<std::size_t>(
        std::min(most_excerpt_values,
                 std::max(excerpt_seconds, fewest_excerpt_slots * slot_s) * values_a_second));
  }

  [[nodiscard]] double slot_values() const { return slot_values_; }

  [[nodiscard]] Excerpt excerpt(const Reading& reading) const {
    return loudest_excerpt(*open(reading), excerpt_values_,
                           static_cast<int>(1 + scanned_values / excerpt_values_));
  }
  /// Enough for the levels, which are slow to measure.
  [[nodiscard]] Excerpt glimpse(const Reading& reading) const {
    constexpr std::size_t values = 1 << 18;
    return loudest_excerpt(*open(reading), values, static_cast<int>(excerpt_values_ / values) + 1);
  }

  [[nodiscard]] CarrierPass pass(const CarrierReading& how, std::uint64_t most_values) const {
    const auto recording = open(how.reading);
    std::uint64_t values = 0;
    return survey_carrier(
        group_, recording->info(), how.reading.stream, how.settings, [&](Run& run) {
          if (!recording->read(run)) {
            return Supply::ended;
          }
          values += run.values.size();
          return values - run.values.size() < most_values ? Supply::more : Supply::enough;
        });
  }

  /// What the radio or the band did to the samples.
  [[nodiscard]] std::vector<Finding> sample_faults(const Reading& reading,
                                                   const CarrierPass& pass) const {
    const Excerpt loudest = glimpse(reading);
    Outcome outcome;
    outcome.counts = pass.counts;
    outcome.counts.crc_failures = pass.heard - pass.counts.packets;
    outcome.silent_antennas =
        constant_antennas(frames_of(loudest, grid_.antennas, reading.stream), grid_.antennas);
    const Levels levels = measure_levels(without_repeats(loudest, grid_.antennas));
    std::vector<Finding> found = signal_faults(reading.type, levels, outcome);
    const bool harmless =
        pass.counts.packets > 0 && std::ranges::none_of(pass.hearings, &Hearing::loses_packets);
    Interference removed = without_neighbours_lines(pass.interference, grid_, pass.frequency_hz);
    if (std::ranges::count(found, "clipping", &Finding::fault) > 0) {
      removed.frozen_share.clear();  // A converter at its limit repeats a value too.
    }
    std::ranges::copy(interference_faults(removed, outcome.silent_antennas, harmless),
                      std::back_inserter(found));
    return found;
  }

  /// A cause whose side effects would pass for others: for steps, delays, offsets or a foreign
  /// signal.
  [[nodiscard]] std::optional<Finding> root_cause(const CarrierReading& how,
                                                  const CarrierPass& pass) const {
    const double rate = how.settings.sample_rate.value_or(grid_.carrier.sample_rate);
    const auto slot_frames = static_cast<std::size_t>(std::ceil(grid_.slot_seconds() * rate));
    StretchPlan plan{static_cast<std::size_t>(grid_.antennas), how.reading.stream.skip};
    plan.part = slot_frames * plan.antennas;
    plan.margin = 1 + cell_.slots_per_packet();
    plan.count = std::min(most_stretches, 2 * static_cast<std::size_t>(most_excerpt_values) /
                                              ((2 * plan.margin + 1) * plan.part));
    plan.most_values = scanned_values;
    std::vector<Run> stretches = busy_stretches([&] { return open(how.reading); }, plan);
    for (Run& stretch : stretches) {
      how.reading.stream.correct(stretch.values);
    }
    if (grid_.antennas > 1) {
      const Run longer{0, {}, frames_of(excerpt(how.reading), grid_.antennas, how.reading.stream)};
      const Tuning tuning{rate, how.settings.tune_hz.value_or(0) + pass.frequency_hz};
      if (auto apart = misalignment_finding(find_channel_lags(grid_, stretches, longer, tuning))) {
        return apart;
      }
    }
    if (auto noisy = phase_noise_finding(cell_, pass.wanders())) {
      return noisy;
    }
    // A front end may hop from device to device, or stay with one and miss the others.
    if (auto scattered = unsynchronised_in_time(cell_, pass.sightings, pass.counts, pass.log);
        scattered && !pass.ailing()) {
      return scattered;
    }
    const LonePackets lone =
        find_lone_packets(group_, open(how.reading)->info(), how.settings, stretches, pass);
    if (auto noisy = phase_noise_finding(cell_, lone.wanders)) {
      return noisy;
    }
    return unsynchronised_in_time(cell_, lone.sightings, pass.counts, pass.log);
  }

  /// The other types whose values look like samples, and the other order of the channels.
  [[nodiscard]] std::vector<Reading> other_readings(const Reading& given) const {
    std::vector<Reading> readings;
    const bool certain = surely_cf32(glimpse(given));
    for (const bool planar : {given.planar, !given.planar}) {
      for (const SampleType type : certain ? std::vector{given.type} : all_sample_types()) {
        Reading reading = given;
        reading.change_type(type);
        reading.planar = planar;
        const bool new_order = planar != given.planar;
        if ((new_order ? cell_.antennas() > 1 : reading.retyped) && plausible(reading)) {
          readings.push_back(reading);
        }
      }
    }
    return readings;
  }

  [[nodiscard]] bool plausible(const Reading& reading) const {
    try {
      return reading.type.component != Component::bfp9 && !looks_misread(glimpse(reading));
    } catch (const std::invalid_argument&) {
      return false;  // Such a file cannot be read so.
    }
  }

  /// Changes `how` and `best` if another reading of the file decodes clearly more.
  void try_readings(CarrierReading& how, CarrierPass& best) const {
    const CarrierReading given = how;
    for (const Reading& reading : other_readings(given.reading)) {
      const CarrierReading other{reading, given.settings};
      if (pass(other, excerpt_values_).counts.packets == 0) {
        continue;
      }
      if (CarrierPass full = pass(other, scanned_values);
          4 * full.counts.packets > 5 * best.counts.packets) {
        how = other;
        best = std::move(full);
      }
      if (!best.ailing()) {
        return;
      }
    }
  }

  /// Why the carrier is not found. Changes `how` and `best` if more decodes once that is mended.
  [[nodiscard]] std::optional<Finding> try_mending(CarrierReading& how, CarrierPass& best) const {
    CarrierReading mended = how;
    const std::optional<Finding> fault = find_carrier_fault(mended);
    // Under the same reading, another pass would give the same.
    const bool changed =
        (fault && !fault->options.empty()) || !reading_faults(how.reading, mended.reading).empty();
    CarrierPass again = changed ? pass(mended, scanned_values) : CarrierPass();
    const bool better =
        again.counts.packets > best.counts.packets || (again.locked && !best.locked);
    if (better) {
      how = mended;
      best = std::move(again);
    }
    const bool explains = fault && (better || !best.locked || fault->fault == "fft-size");
    return explains ? fault : std::nullopt;
  }

  /// Changes `how` to what mends the fault, if anything does.
  [[nodiscard]] std::optional<Finding> find_carrier_fault(CarrierReading& how) const {
    if (!plausible(how.reading)) {
      const std::vector<Reading> others = other_readings(how.reading);
      how.reading = others.empty() ? how.reading : others.front();
    }
    const auto values = frames_of(excerpt(how.reading), cell_.antennas(), how.reading.stream);
    const CarrierDiagnosis found = diagnose_carrier(group_.pointers(), values, how.settings);
    how.settings = found.settings.value_or(how.settings);
    const auto mended = [&found](const char* fault, const std::string& options) {
      return Finding{fault, found.sentence, "Add " + options, options};
    };
    using Fault = CarrierDiagnosis::Fault;
    switch (found.fault) {
      case Fault::swapped_iq:
        how.reading.stream.swap_iq = !how.reading.stream.swap_iq;
        return std::nullopt;
      case Fault::sample_rate:
        return mended("sample-rate",
                      fmt::format("--sample-rate {:.0f}", how.settings.sample_rate.value_or(0)));
      case Fault::frequency:
        return mended("frequency", fmt::format("--tune {:.0f}", how.settings.tune_hz.value_or(0)));
      case Fault::fft_size:
        return Finding{"fft-size", found.sentence, "Change the [[carrier]]", ""};
      case Fault::no_signal:
        return Finding{"no-signal", found.sentence,
                       "Check that the devices send, and the radio's antenna, gain and tuning", ""};
      case Fault::unknown_signal:
        return Finding{"unknown-signal", found.sentence,
                       "Compare the configuration with the devices'", ""};
      case Fault::none:
        break;
    }
    return std::nullopt;
  }

 private:
  [[nodiscard]] std::unique_ptr<Recording> open(const Reading& reading) const {
    return open_recording(path_, {cell_.antennas(), cell_.symbols()}, reading.applied_to(options_));
  }

  const CellGroup& group_;
  const Cell& cell_;
  Grid grid_;
  const std::filesystem::path& path_;
  const ReadOptions& options_;
  double slot_values_ = 0;
  std::size_t excerpt_values_ = 0;
};

/// Whether the cell that loses most has sound packets under wrong slot numbers. Then the file is
/// read rightly, and each further pass would only repeat the search for the number.
bool misnumbered(const CellGroup& group, const CarrierPass& pass) {
  const auto worst = std::ranges::max_element(pass.hearings, {}, &Hearing::lost_packets);
  return decodes_under_other_numbers(*group.cells[worst - pass.hearings.begin()], worst->slots);
}

void judge_cells(const CellGroup& group, const CarrierPass& pass, bool cause_known,
                 Diagnosis& diagnosis) {
  for (std::size_t index = 0; index < group.cells.size(); ++index) {
    if (group.chosen.value_or(index) != index) {
      continue;
    }
    const Cell& cell = *group.cells[index];
    const Hearing& hearing = pass.hearings[index];
    // The carrier was found by the pilots of some cell.
    const bool pilots_seen = group.cells.size() == 1 || pilots_appear(cell, hearing.slots);
    for (Finding& finding : judge_hearing(cell, hearing, pilots_seen, cause_known)) {
      if (group.cells.size() > 1) {
        finding.explanation = fmt::format("Cell {}: {}", cell.config().id, finding.explanation);
      }
      diagnosis.findings.push_back(std::move(finding));
    }
  }
}

}  // namespace

Diagnosis diagnose_in_time(const CellGroup& group, const std::filesystem::path& path,
                           const ReadOptions& file_options, const StreamOptions& stream_options,
                           const FrontEndSettings& settings, Diagnosis diagnosis) {
  const CarrierExamination examination(group, path, file_options, settings);
  const Reading given{diagnosis.recording.type, diagnosis.recording.layout, stream_options,
                      file_options.planar, file_options.ignore_starts};
  CarrierReading how{given, settings};
  CarrierPass pass = examination.pass(how, scanned_values);
  diagnosis.as_given = diagnosis.findings.empty() ? pass.counts : DecodeCounts();
  const bool number_lost = pass.ailing() && misnumbered(group, pass);
  if (pass.ailing() && !number_lost) {
    examination.try_readings(how, pass);
  }
  std::optional<Finding> unfound;
  if (pass.ailing() && !number_lost) {
    unfound = examination.try_mending(how, pass);
  }
  diagnosis.add(reading_faults(given, how.reading));
  diagnosis.mended = pass.counts;
  diagnosis.heard = pass.heard;
  diagnosis.whole = pass.whole;

  const auto values = static_cast<double>(diagnosis.recording.values.value_or(UINT64_MAX));
  if (!pass.locked && values < 2 * examination.slot_values()) {
    diagnosis.add({too_short_fault(values, examination.slot_values())});
    return diagnosis;
  }
  const std::vector<Finding> spoilt = examination.sample_faults(how.reading, pass);
  diagnosis.add(stream_faults(pass.counts, pass.log));
  diagnosis.add(spoilt);
  const bool mendable = unfound && !unfound->options.empty();
  const bool misconfigured = number_lost || (unfound && unfound->fault == "fft-size");
  if (const auto root = misconfigured ? std::nullopt : examination.root_cause(how, pass)) {
    diagnosis.add(mendable ? std::vector{*unfound, *root} : std::vector{*root});
    return diagnosis;
  }
  if (unfound) {
    diagnosis.add({*unfound});
  }
  if (pass.locked && (!unfound || mendable)) {
    judge_cells(group, pass, !spoilt.empty(), diagnosis);
  } else if (diagnosis.findings.empty()) {
    diagnosis.add(
        {{"no-lock", "The carrier's pilots appear, but too briefly or too weakly to be followed.",
          "Record for longer, or with more signal", ""}});
  }
  return diagnosis;
}

}  // namespace gfrx
