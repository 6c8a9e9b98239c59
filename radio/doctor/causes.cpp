#include "radio/doctor/causes.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <map>

#include "detectors/air/units.hpp"
#include "radio/doctor/median.hpp"
#include "radio/doctor/trials.hpp"
#include "radio/slots/slot_numbering.hpp"

namespace gfrx {
namespace {

/// Over the array. The codes need about 4 dB, and estimating the channel the rest.
constexpr float enough_db = 7;
/// A larger loss is worth more power, antennas or pilots, whatever its cause.
constexpr double bearable_share = 0.05;

using Measure = std::function<float(const PeriodRecord&)>;

/// The periods to be explained: those that lost packets, or else all.
class Suspects {
 public:
  Suspects(const Hearing& hearing, bool lossy)
      : packets_step_(std::ranges::any_of(hearing.records, [](const PeriodRecord& record) {
          return record.symptoms.packets_step;
        })) {
    std::copy_if(hearing.records.begin(), hearing.records.end(), std::back_inserter(records_),
                 [lossy](const PeriodRecord& record) { return !lossy || record.missed() > 0; });
  }

  /// The median of a symptom's size where it is not 0, if it goes with a fair share of the losses.
  [[nodiscard]] std::optional<float> usual(const Measure& size) const {
    constexpr double fair_share = 0.3;
    std::vector<float> sizes;
    double with = 0;
    double all = 0;
    for (const PeriodRecord& record : records_) {
      all += std::max(1, record.missed());
      if (size(record) > 0) {
        with += std::max(1, record.missed());
        sizes.push_back(size(record));
      }
    }
    return with > fair_share * all ? std::optional(median_of(sizes)) : std::nullopt;
  }

  [[nodiscard]] float median(const Measure& measure) const {
    std::vector<float> values(records_.size());
    std::transform(records_.begin(), records_.end(), values.begin(), measure);
    return median_of(values);
  }

  /// Whether decoded packets show a step of the gain, in any period at all.
  [[nodiscard]] bool packets_step() const { return packets_step_; }

  /// The one that is near most often.
  [[nodiscard]] std::uint32_t near_device() const {
    std::map<std::uint32_t, int> times;
    std::pair<int, std::uint32_t> most;
    for (const PeriodRecord& record : records_) {
      if (record.near_device) {
        most = std::max(most, {++times[*record.near_device], *record.near_device});
      }
    }
    return most.second;
  }

 private:
  bool packets_step_;
  std::vector<PeriodRecord> records_;
};

void add_gain_steps(std::vector<Finding>& found, const Suspects& suspects) {
  if (const auto step = suspects.usual([](const auto& record) { return record.symptoms.step_db; });
      step && suspects.packets_step()) {
    found.push_back(
        {"gain-steps",
         fmt::format("Gain steps: the level changes by about {:.0f} dB within a slot.", *step),
         "Turn the radio's automatic gain control off, and set a fixed gain", ""});
  }
}

void add_intruders(std::vector<Finding>& found, const Suspects& suspects, bool lossy) {
  const auto symbols = suspects.usual(
      [](const auto& record) { return static_cast<float>(record.symptoms.burst_symbols); });
  const auto level = suspects.usual([](const auto& record) {
    return record.symptoms.burst_symbols > 0 ? record.symptoms.burst_db : 0;
  });
  // At a high SNR, even what leaks between symbols stands out by its direction.
  constexpr float harmless_burst_db = 5;
  if (symbols && (lossy || level.value_or(0) > harmless_burst_db)) {
    found.push_back(
        {"impulses",
         fmt::format("Impulses or bursts of interference: they hit about {:.0f} of a "
                     "slot's symbols, {:.0f} dB above the others.",
                     *symbols, level.value_or(0)),
         "Look for a switching supply, a motor or another transmitter near the antennas", ""});
  }
  // Devices that are 20 or 30 dB apart are ordinary, as long as nothing is lost.
  const float least_db = lossy ? 0 : 30;
  if (const auto near = suspects.usual([](const auto& record) { return record.near_db; });
      near && *near > least_db) {
    found.push_back({"near-device",
                     fmt::format("A near device: device {} is {:.0f} dB stronger than the others, "
                                 "and its transmitter's distortion is interference to them.",
                                 suspects.near_device(), *near),
                     "Lower its power, or move it away from the antennas", ""});
  } else if (const auto strong =
                 suspects.usual([](const auto& record) { return record.symptoms.dominance_db; });
             strong && *strong > least_db) {
    found.push_back({"near-device",
                     fmt::format("A near device or a foreign transmitter is {:.0f} dB stronger "
                                 "than the others.",
                                 *strong),
                     "Lower its power, or move it away from the antennas", ""});
  }
}

Finding common_offset_finding(float degrees) {
  return {"common-offset",
          fmt::format("A carrier offset is common to all devices: about {:+.0f} degrees a slot.",
                      degrees),
          fmt::format("Tune the receiver {} by {:.2f} times the slot rate, or give it a better "
                      "oscillator",
                      degrees > 0 ? "up" : "down", std::abs(degrees) / 360),
          ""};
}

/// Devices at the edge of what the cell's keys allow mean that others lie beyond it.
void add_tile_limits(std::vector<Finding>& found, const Cell& cell, const Tile& tile,
                     const Hearing& hearing) {
  const auto many_beyond = [](const std::vector<float>& values, double limit) {
    const auto beyond = std::count_if(values.begin(), values.end(),
                                      [limit](float value) { return std::abs(value) > limit; });
    constexpr int one_in = 20;
    return beyond > 2 && one_in * beyond > std::ssize(values);
  };
  if (many_beyond(hearing.delays_us, 1e6 * tile.max_delay_s())) {
    found.push_back({"long-delays",
                     fmt::format("Long delays: devices arrive more than {:.1f} us after the "
                                 "earliest.",
                                 1e6 * tile.max_delay_s()),
                     "Raise max_delay_us, and with it the cyclic prefix", ""});
  }
  if (many_beyond(hearing.offsets, 360 * tile.max_offset_hz * tile.duration_s(cell.symbols()))) {
    found.push_back({"large-offsets",
                     fmt::format("Large carrier offsets: devices are more than {:.0f} Hz off.",
                                 tile.max_offset_hz),
                     "Raise max_offset_hz, or give the devices better oscillators", ""});
  }
}

/// K devices take K - 1 of the M antennas' dimensions to be told apart.
std::optional<Finding> load_finding(const Cell& cell, const Hearing& hearing,
                                    const Suspects& suspects) {
  const double lost_share = static_cast<double>(hearing.lost_packets) /
                            static_cast<double>(std::max<std::uint64_t>(1, hearing.heard()));
  // A strong packet that fails can pass for more devices than there are antennas. The samples know
  // better, where they have dimensions to spare.
  const float active = suspects.median([&cell](const PeriodRecord& record) {
    const int seen = record.symptoms.transmitters;
    const bool refuted = record.heard > cell.antennas() && seen > 0 &&
                         2 * seen <= cell.antennas() && !record.symptoms.crowded;
    return static_cast<float>(refuted ? seen : std::max(record.heard, seen));
  });
  const float heard =
      suspects.median([](const auto& record) { return static_cast<float>(record.heard); });
  const auto antennas = static_cast<float>(cell.antennas());
  const auto pilots = static_cast<float>(cell.pilot_symbols());
  constexpr float nearly = 0.9F;
  const bool collide = cell.pilots().hopping() && lost_share < 2 * (active - 1) / pilots;
  const bool crowded =
      suspects.median([](const auto& record) { return record.symptoms.crowded ? 1.F : 0.F; }) > 0;
  const float snr_db = suspects.median([](const auto& record) { return record.snr_db; });
  const float combined_db = snr_db + db_from_power(std::max(antennas - active + 1, antennas / 4));
  // On one antenna, a packet that fails in a fade is often heard as two.
  const bool faded = cell.antennas() == 1 && combined_db < enough_db;
  const bool full = !faded && active > 1 && active >= nearly * std::min(antennas, pilots);
  // A cell that is really overloaded loses most of its packets.
  if (crowded && !full && !collide && lost_share < 0.5) {
    return Finding{
        "extra-signals",
        fmt::format(
            "The samples hold more signals than the {:.0f} devices that are heard in a slot.",
            heard),
        "Look for echoes, a wrong symbol timing, an imbalance of I and Q, or devices that the "
        "table lacks",
        ""};
  }
  if (full || crowded || collide) {
    return Finding{
        "too-many",
        fmt::format("Too many devices send at once: at least {:.0f} in a slot, for {} "
                    "antennas and {} pilot symbols.",
                    crowded ? std::max(active, nearly * antennas) : active, antennas, pilots),
        "Spread the traffic over time or over more cells, or add antennas and pilots", ""};
  }
  if (combined_db < enough_db) {
    return Finding{"too-weak",
                   fmt::format("The devices are too weak: those that fail have an SNR of about "
                               "{:.0f} dB on one antenna, and {:.1f} dB over the array.{}",
                               snr_db, combined_db,
                               hearing.counts.packets > 0
                                   ? ""
                                   : " Or they are so many that they are noise to one another."),
                   "Raise their power or the radio's gain, add antennas, or use a longer code", ""};
  }
  return std::nullopt;
}

/// Whether no more packets are lost than fade below `enough_db`. In Rayleigh fading on M antennas,
/// each of mean SNR s, the array's SNR is under t with a probability of about (t / s)^M / M!.
bool fading_explains(const Cell& cell, const Hearing& hearing) {
  if (hearing.counts.packets == 0) {
    return false;
  }
  const double mean_snr = hearing.summed_snr / static_cast<double>(hearing.counts.packets);
  double faded = 1;
  for (int antenna = 1; antenna <= cell.antennas(); ++antenna) {
    faded *= power_from_db(enough_db) / mean_snr / antenna;
  }
  return static_cast<double>(hearing.lost_packets) <=
         std::min(faded, bearable_share) * static_cast<double>(hearing.heard());
}

/// Whether a loss that `load` explains is the small one that any such cell has: from fades, or from
/// hopping devices that take the same pilot.
bool is_ordinary(const Finding& load, const Cell& cell, const Hearing& hearing) {
  if (load.fault == "too-weak") {
    return fading_explains(cell, hearing);
  }
  return load.fault == "too-many" && cell.pilots().hopping() &&
         static_cast<double>(hearing.lost_packets) <=
             bearable_share * static_cast<double>(hearing.heard());
}

/// Transmitters that the samples show and the receiver does not hear, in a usual period with any.
std::optional<Finding> unheard_finding(const Hearing& hearing) {
  int unheard = 0;
  int heard = 0;
  int periods = 0;
  for (const PeriodRecord& record : hearing.records) {
    unheard += record.symptoms.unheard;
    heard += record.heard;
    periods += record.symptoms.unheard > 0 ? 1 : 0;
  }
  constexpr int one_in = 25;
  constexpr int beyond_chance = 3;
  if (unheard < beyond_chance || one_in * unheard <= heard) {
    return std::nullopt;
  }
  return Finding{
      "unheard",
      fmt::format("Not all that sends is heard: in {} of {} slots, about {:.0f} "
                  "transmitters match no device of the cell.",
                  periods, hearing.records.size(), static_cast<double>(unheard) / periods),
      "Check that the table lists every device; else they are another cell's, or "
      "interference",
      ""};
}

Finding no_signal_finding(const std::optional<std::string>& setting) {
  if (setting) {
    return {"no-signal",
            fmt::format("No signal of this cell, but packets decode with {}.", *setting),
            "Change that line of the configuration", ""};
  }
  return {"no-signal",
          "No signal of this cell: there is only noise or another waveform, however the samples "
          "are read.",
          "Check the antennas and the tuning, that there is one sample for each symbol or else a "
          "carrier, and the cell's antennas, seed, pilots, pilot_symbols and device ids",
          ""};
}

Finding failing_finding(const Cell& cell, const Hearing& hearing,
                        const std::optional<std::string>& setting) {
  const std::string failures =
      fmt::format("The pilots are there, but {} of {} packets fail their CRC", hearing.lost_packets,
                  hearing.heard());
  if (setting) {
    return {"packets-fail", fmt::format("{}. They decode with {}.", failures, *setting),
            "Change that line of the configuration", ""};
  }
  std::string advice =
      "Check the devices' transmitters, and whether their channels change within a slot";
  if (hearing.counts.packets == 0) {
    advice = "Check the cell's code, payload_bytes, data_symbols and seed";
    advice += SlotNumbering::matters(cell) ? ", and give --first-slot if you know it" : "";
  }
  return {"packets-fail", failures + ", and no cause was found.", advice, ""};
}

/// The causes that a trial shows. It looks for them only where they can matter.
std::optional<Finding> cured_finding(const Cell& cell, const Hearing& hearing, bool pilots_seen) {
  if (decodes_under_other_numbers(cell, hearing.slots)) {
    return Finding{"slot-number",
                   "The slot number was not found: the packets are sound, but their pilots do not "
                   "hop as the slots are counted.",
                   "Give --first-slot, with the devices' number for the first whole slot", ""};
  }
  if (const auto degrees = find_common_offset(cell, hearing.slots)) {
    return common_offset_finding(*degrees);
  }
  if (hearing.counts.packets > 0) {
    return std::nullopt;
  }
  if (const auto code = pilots_seen ? find_other_code(cell, hearing.slots) : std::nullopt) {
    return failing_finding(cell, hearing, code);
  }
  const auto setting = find_other_pilots(cell, hearing.slots);
  return setting ? std::optional(no_signal_finding(setting)) : std::nullopt;
}

}  // namespace

std::vector<Finding> judge_hearing(const Cell& cell, const Hearing& hearing, bool pilots_seen,
                                   bool cause_known) {
  std::vector<Finding> found;
  const bool coded = cell.packets() != nullptr;
  const bool present = pilots_seen || hearing.counts.packets > 0 || hearing.unlisted_packets > 0;
  const bool failing = !present || hearing.loses_packets();
  if (const auto cured =
          failing && coded ? cured_finding(cell, hearing, pilots_seen) : std::nullopt) {
    found.push_back(*cured);
    cause_known = cause_known || cured->fault == "slot-number";
  } else if (!present) {
    found.push_back(no_signal_finding({}));
  }
  if (!present) {
    return found;
  }
  const auto unheard = unheard_finding(hearing);
  const Suspects suspects(hearing, failing || unheard);
  add_gain_steps(found, suspects);
  if (!cause_known) {
    add_intruders(found, suspects, failing || unheard);
  }
  if (const auto& tile = cell.config().tile; tile && failing && !cause_known) {
    add_tile_limits(found, cell, *tile, hearing);
  }
  if (found.empty() && !cause_known) {
    // Transmitters that are not heard raise the noise, and so make the others look weak.
    const auto load = failing ? load_finding(cell, hearing, suspects) : std::nullopt;
    const bool weak = load && load->fault == "too-weak";
    if (load && !(weak && unheard) && !is_ordinary(*load, cell, hearing)) {
      found.push_back(*load);
    } else if (unheard) {
      found.push_back(*unheard);
    } else if (failing && !load) {
      found.push_back(failing_finding(cell, hearing, {}));
    }
  }
  if (hearing.unlisted_packets > 0) {
    found.push_back({"unlisted",
                     fmt::format("{} packets decode, but are dropped because the cell's table does "
                                 "not list their ids.",
                                 hearing.unlisted_packets),
                     "Add the ids to the table, or leave out the key devices", ""});
  }
  return found;
}

}  // namespace gfrx
