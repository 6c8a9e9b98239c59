#include "radio/doctor/carrier_doctor.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "radio/doctor/beacon_faults.hpp"
#include "radio/doctor/carrier_examination.hpp"
#include "radio/doctor/synchrony.hpp"
#include "radio/doctor/trials.hpp"

namespace gfrx {
namespace {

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
    // Without a beacon, the carrier was found by the pilots of some cell.
    const bool by_beacon = pass.log.beacons > 0;
    const bool pilots_seen =
        (group.cells.size() == 1 && !by_beacon) || pilots_appear(cell, hearing.slots);
    if (by_beacon && !pilots_seen && hearing.heard() == 0 && pass.heard > 0) {
      continue;  // In a quiet network, no device need have chosen this cell.
    }
    for (Finding& finding : judge_hearing(cell, hearing, pilots_seen, cause_known)) {
      if (group.cells.size() > 1) {
        finding.explanation = fmt::format("Cell {}: {}", cell.config().id, finding.explanation);
      }
      diagnosis.findings.push_back(std::move(finding));
    }
  }
}

/// The beacon has settled the timing, the frequency and the channels' lags.
void judge_uplink(const CellGroup& group, const CarrierExamination& examination,
                  const Reading& reading, const CarrierPass& pass, Diagnosis& diagnosis) {
  const std::vector<Finding> spoilt = examination.sample_faults(reading, pass);
  diagnosis.add(beacon_faults(pass));
  diagnosis.add(stream_faults(pass.counts, pass.log));
  diagnosis.add(spoilt);
  if (const auto noisy = phase_noise_finding(*group.cells.front(), pass.wanders())) {
    diagnosis.add({*noisy});
  } else if (pass.heard == 0) {
    diagnosis.add({{"no-signal", "The beacon is heard, but no device is.",
                    "Check that the devices send, and have these cells' seeds", ""}});
  } else {
    judge_cells(group, pass, !spoilt.empty(), diagnosis);
  }
}

void take_counts(Diagnosis& diagnosis, const CarrierPass& pass) {
  diagnosis.mended = pass.counts;
  diagnosis.heard = pass.heard;
  diagnosis.whole = pass.whole;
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
  if (group.cells.front()->beacon() != nullptr && !settings.ignore_beacon) {
    if (!pass.locked) {
      examination.try_for_beacon(how, pass);
    }
    if (!pass.locked) {
      how.settings.ignore_beacon = true;
      diagnosis =
          diagnose_in_time(group, path, file_options, stream_options, how.settings, diagnosis);
      diagnosis.as_given = {};
      diagnosis.findings.insert(diagnosis.findings.begin(), no_beacon_finding(diagnosis));
      return diagnosis;
    }
    diagnosis.add(reading_faults(given, how.reading));
    take_counts(diagnosis, pass);
    judge_uplink(group, examination, how.reading, pass, diagnosis);
    return diagnosis;
  }
  const bool number_lost = pass.ailing() && misnumbered(group, pass);
  if (pass.ailing() && !number_lost) {
    examination.try_readings(how, pass);
  }
  std::optional<Finding> unfound;
  if (pass.ailing() && !number_lost) {
    unfound = examination.try_mending(how, pass);
  }
  diagnosis.add(reading_faults(given, how.reading));
  take_counts(diagnosis, pass);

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
