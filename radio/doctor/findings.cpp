#include "radio/doctor/findings.hpp"

#include <fmt/format.h>

#include <cmath>

namespace gfrx {
namespace {

/// Noise-like samples on this many levels lose a decibel or so to rounding at a usual SNR.
constexpr std::size_t few_levels = 40;
constexpr double harmful_clipping = 0.01;

const char* layout_word(SampleLayout layout) {
  return layout == SampleLayout::symbol_major ? "symbol-major" : "antenna-major";
}

Finding mended_by(std::string fault, std::string explanation, const std::string& options) {
  return {std::move(fault), std::move(explanation), "Add " + options, options};
}

void add_type_faults(std::vector<Finding>& found, SampleType given, SampleType working) {
  if (working.component != given.component) {
    found.push_back(mended_by("sample-type",
                              fmt::format("Wrong sample type: the samples are {}, not {}.",
                                          working.base_name(), given.base_name()),
                              fmt::format("--sample-type {}", working.base_name())));
  }
  if (working.has_byte_order() && working.big_endian != given.big_endian) {
    const char* order = working.big_endian ? "big" : "little";
    found.push_back(mended_by("byte-order",
                              fmt::format("Wrong byte order: the samples are {}-endian.", order),
                              fmt::format("--byte-order {}", order)));
  }
}

void add_timing_faults(std::vector<Finding>& found, const StreamOptions& given,
                       const StreamOptions& working) {
  const std::uint64_t offset = working.offset.value_or(0);
  const bool new_offset = working.offset != given.offset;
  const bool new_skip = working.skip != given.skip;
  if (new_offset || new_skip) {
    const std::string offset_option = new_offset ? fmt::format("--slot-offset {}", offset) : "";
    const std::string skip_option = new_skip ? fmt::format("--skip {}", working.skip) : "";
    found.push_back(mended_by(
        "slot-boundary",
        fmt::format("The slot boundary is off: the first whole slot begins after {} symbols{}.",
                    offset, working.skip > 0 ? fmt::format(" and {} samples", working.skip) : ""),
        offset_option + (new_offset && new_skip ? " " : "") + skip_option));
  }
  if (const auto first = working.first_slot.value_or(0); first != given.first_slot.value_or(0)) {
    found.push_back(mended_by(
        "slot-number",
        fmt::format("Wrong slot number: packets decode if the first whole slot is slot {}.", first),
        fmt::format("--first-slot {}", first)));
  }
}

void add_level_faults(std::vector<Finding>& found, SampleType type, const Levels& levels,
                      const Outcome& outcome) {
  const bool coarse = levels.distinct <= few_levels && levels.values > 10 * few_levels;
  const bool at_full_scale = !type.is_float() && levels.peak > 0.99F;
  // A signal without noise or fading also takes few values, or has a constant envelope. But it
  // leaves room between its values, which a converter does not.
  const bool adjacent =
      !type.is_float() && std::ldexp(levels.peak, 4 * static_cast<int>(type.bytes()) - 1) <=
                              static_cast<float>(levels.distinct);
  const bool cut_off = at_full_scale || (!coarse && levels.filled_to_top);
  if (coarse && (adjacent || !outcome.healthy())) {
    found.push_back({"too-few-bits",
                     fmt::format("Too few bits in use: I and Q take only {} different values, "
                                 "which is {:.1f} bits.",
                                 levels.distinct, std::log2(levels.distinct)),
                     "Raise the radio's gain, or scale the samples up before they are rounded",
                     ""});
  }
  if (levels.clipped_share > harmful_clipping && cut_off) {
    found.push_back({"clipping",
                     fmt::format("Clipping: {:.1f}% of the values stand at their limit.",
                                 100 * levels.clipped_share),
                     "Lower the radio's gain, or scale the samples down before they are rounded",
                     ""});
  }
}

Finding silent_antennas(const std::vector<int>& antennas) {
  std::string list;
  for (const int antenna : antennas) {
    list += fmt::format("{}{}", list.empty() ? "" : ", ", antenna);
  }
  return {"dead-antenna", fmt::format("Dead antennas, counted from 0: {}.", list),
          "Check their cables and channels; the receiver does without them meanwhile", ""};
}

}  // namespace

std::vector<Finding> reading_faults(const Reading& given, const Reading& working) {
  std::vector<Finding> found;
  add_type_faults(found, given.type, working.type);
  if (working.planar && !given.planar) {
    found.push_back(mended_by(
        "planar", "The file is planar: it holds one whole channel after another.", "--planar"));
  } else if (given.planar && !working.planar) {
    found.push_back({"planar", "The file is not planar.", "Leave out --planar", ""});
  }
  if (working.ignore_starts && !given.ignore_starts) {
    found.push_back(mended_by("collection-starts",
                              "The collection's recordings begin together, although their "
                              "metadata says that they do not.",
                              "--ignore-starts"));
  }
  if (working.layout != given.layout) {
    found.push_back(mended_by("layout",
                              fmt::format("Wrong layout: the samples are {}, not {}.",
                                          layout_word(working.layout), layout_word(given.layout)),
                              fmt::format("--layout {}", layout_word(working.layout))));
  }
  if (working.stream.swap_iq && !given.stream.swap_iq) {
    found.push_back(mended_by(
        "swapped-iq", "I and Q are swapped, or the spectrum is inverted, which is the same.",
        "--swap-iq"));
  } else if (given.stream.swap_iq && !working.stream.swap_iq) {
    found.push_back({"swapped-iq", "I and Q are swapped by --swap-iq, and were right without it.",
                     "Leave out --swap-iq", ""});
  }
  add_timing_faults(found, given.stream, working.stream);
  return found;
}

Finding real_samples_fault(SampleType type) {
  return mended_by("sample-type",
                   "The file says that its samples are real numbers. They were read as I and Q in "
                   "turn.",
                   fmt::format("--sample-type {}", type.base_name()));
}

Finding too_short_fault(double values, double slot_values) {
  return {"too-short",
          fmt::format("Too short: there are {:.0f} samples, and one slot takes {:.0f}.", values,
                      slot_values),
          "Record for longer", ""};
}

Finding lost_boundary_fault() {
  return mended_by("slot-boundary",
                   "The slot boundary moves within the recording, as it does when samples are "
                   "dropped.",
                   "--slot-offset auto");
}

std::optional<Finding> misalignment_finding(std::span<const int> lags) {
  std::vector<std::string> groups;
  for (std::size_t first = 0, end = 1; first < lags.size(); first = end++) {
    while (end < lags.size() && lags[end] == lags[first]) {
      ++end;
    }
    if (lags[first] != 0) {
      groups.push_back(fmt::format("{} began {} samples {}",
                                   end == first + 1
                                       ? fmt::format("antenna {}", first)
                                       : fmt::format("antennas {} to {}", first, end - 1),
                                   std::abs(lags[first]), lags[first] < 0 ? "later" : "earlier"));
    }
  }
  if (groups.empty()) {
    return std::nullopt;
  }
  return Finding{
      "misaligned-radios",
      fmt::format("The channels are apart, as when radios are misaligned: {} than antenna 0.",
                  fmt::join(groups, ", ")),
      "Start the radios on one trigger, or give each recording of a SigMF collection "
      "its core:global_index",
      ""};
}

std::vector<Finding> stream_faults(const DecodeCounts& counts, const StreamLog& log) {
  std::vector<Finding> found;
  if (log.lost_slots > 0) {
    found.push_back(
        {"gaps",
         fmt::format("The recording has {} gaps, which take {} slots.", log.gaps, log.lost_slots),
         "Record to a faster disk or at a lower rate, so that the radio does not overflow", ""});
  }
  if (log.not_finite_samples > 0) {
    found.push_back({"not-finite",
                     fmt::format("{} of {} samples are NaN, infinite or absurd. They were removed.",
                                 log.not_finite_samples, log.samples),
                     "Check what wrote them", ""});
  } else if (counts.invalid_slots > 0) {
    found.push_back(
        {"not-finite",
         fmt::format("{} of {} slots hold NaN, infinity or absurd values, and are lost.",
                     counts.invalid_slots, counts.slots),
         "Check what wrote them", ""});
  }
  return found;
}

std::vector<Finding> signal_faults(SampleType type, const Levels& levels, const Outcome& outcome) {
  std::vector<Finding> found;
  if (levels.not_finite > 0) {
    found.push_back({"not-finite",
                     fmt::format("{} of {} samples are NaN or infinite, and spoil their slots.",
                                 levels.not_finite, levels.values),
                     "Check what wrote them", ""});
  }
  if (levels.constant) {
    found.push_back(
        {"no-signal",
         fmt::format("No signal: every sample is {}.", levels.peak == 0 ? "zero" : "the same"),
         "Check that the radio is streaming, and which of its outputs was recorded", ""});
    return found;
  }
  add_level_faults(found, type, levels, outcome);
  if (outcome.hears_cell() && !outcome.silent_antennas.empty()) {
    found.push_back(silent_antennas(outcome.silent_antennas));
  }
  return found;
}

}  // namespace gfrx
