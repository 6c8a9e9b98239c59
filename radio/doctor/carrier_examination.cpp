#include "radio/doctor/carrier_examination.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "radio/doctor/beacon_faults.hpp"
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

}  // namespace

CarrierExamination::CarrierExamination(const CellGroup& group, const std::filesystem::path& path,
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

Excerpt CarrierExamination::excerpt(const Reading& reading) const {
  return loudest_excerpt(*open(reading), excerpt_values_,
                         static_cast<int>(1 + scanned_values / excerpt_values_));
}

Excerpt CarrierExamination::glimpse(const Reading& reading,
                                    const std::vector<ValueRange>& within) const {
  constexpr std::size_t values = 1 << 18;
  const auto recording = within.empty() ? open(reading) : only_within(open(reading), within);
  return loudest_excerpt(*recording, values, static_cast<int>(excerpt_values_ / values) + 1);
}

CarrierPass CarrierExamination::pass(const CarrierReading& how, std::uint64_t most_values) const {
  const auto recording = open(how.reading);
  std::uint64_t values = 0;
  return survey_carrier(group_, recording->info(), how.reading.stream, how.settings, [&](Run& run) {
    if (!recording->read(run)) {
      return Supply::ended;
    }
    values += run.values.size();
    return values - run.values.size() < most_values ? Supply::more : Supply::enough;
  });
}

std::vector<Finding> CarrierExamination::sample_faults(const Reading& reading,
                                                       const CarrierPass& pass) const {
  const Excerpt loudest = glimpse(reading, pass.uplink);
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

std::optional<Finding> CarrierExamination::root_cause(const CarrierReading& how,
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

std::vector<Reading> CarrierExamination::other_readings(const Reading& given) const {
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

bool CarrierExamination::plausible(const Reading& reading) const {
  try {
    return reading.type.component != Component::bfp9 && !looks_misread(glimpse(reading));
  } catch (const std::invalid_argument&) {
    return false;  // Such a file cannot be read so.
  }
}

void CarrierExamination::try_readings(CarrierReading& how, CarrierPass& best) const {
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

void CarrierExamination::try_for_beacon(CarrierReading& how, CarrierPass& best) const {
  std::vector<Reading> readings = other_readings(how.reading);
  readings.insert(readings.begin(), how.reading)->stream.swap_iq = !how.reading.stream.swap_iq;
  for (const Reading& reading : readings) {
    if (CarrierPass other = pass({reading, how.settings}, scanned_values); other.locked) {
      how.reading = reading;
      best = std::move(other);
      return;
    }
  }
}

std::optional<Finding> CarrierExamination::try_mending(CarrierReading& how,
                                                       CarrierPass& best) const {
  CarrierReading mended = how;
  const std::optional<Finding> fault = find_carrier_fault(mended);
  // Under the same reading, another pass would give the same.
  const bool changed =
      (fault && !fault->options.empty()) || !reading_faults(how.reading, mended.reading).empty();
  CarrierPass again = changed ? pass(mended, scanned_values) : CarrierPass();
  const bool better = again.counts.packets > best.counts.packets || (again.locked && !best.locked);
  if (better) {
    how = mended;
    best = std::move(again);
  }
  const bool explains = fault && (better || !best.locked || fault->fault == "fft-size");
  return explains ? fault : std::nullopt;
}

std::optional<Finding> CarrierExamination::find_carrier_fault(CarrierReading& how) const {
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

std::unique_ptr<Recording> CarrierExamination::open(const Reading& reading) const {
  return open_recording(path_, {cell_.antennas(), cell_.symbols()}, reading.applied_to(options_));
}

}  // namespace gfrx
