// One way to read a recording, and how well it works.
#pragma once

#include <optional>
#include <vector>

#include "detectors/air/cell.hpp"
#include "radio/decoding/period_decoder.hpp"
#include "radio/doctor/excerpt.hpp"
#include "radio/slots/slot_stream.hpp"

namespace gfrx {

struct Reading {
  SampleType type;
  SampleLayout layout = SampleLayout::symbol_major;
  StreamOptions stream;
  bool planar = false;
  bool ignore_starts = false;
  bool retyped = false;  ///< `type` is not the one that the file or the user gave.

  void change_type(SampleType other) {
    retyped = retyped || other != type;
    type = other;
  }
  /// `given`, with what this reading says of the file.
  [[nodiscard]] ReadOptions applied_to(ReadOptions given) const;
};

struct Outcome {
  DecodeCounts counts;
  double pilot_evidence = 0;  ///< In nats, over the slots that have it.
  double snr_db = 0;          ///< The mean of the decoded packets'.
  std::vector<int> silent_antennas;

  [[nodiscard]] bool hears_cell() const { return counts.packets > 0 || pilot_evidence > 0; }
  [[nodiscard]] bool healthy() const {
    return counts.packets > 0 && counts.packets >= 20 * counts.crc_failures;
  }
  /// By more than chance would make it.
  [[nodiscard]] bool beats(const Outcome& other) const;
  /// About as many packets, with clearly less noise.
  [[nodiscard]] bool cleaner_than(const Outcome& other) const {
    return counts.packets > 0 && 20 * counts.packets >= 19 * other.counts.packets &&
           snr_db > other.snr_db + 1;
  }
};

/// Whether a good share of the slots show the cell's pilots.
[[nodiscard]] bool pilots_appear(const Cell& cell, std::span<const CutSlot> slots);

/// `excerpt` was read as `reading.type`.
[[nodiscard]] Outcome try_reading(const Cell& cell, const Excerpt& excerpt, const Reading& reading);

/// `reading` with the offset, skip and first slot that the pilots show, if they show any. With
/// `along_rows`, antenna-major blocks are taken to be whole, and shifted in time.
[[nodiscard]] std::optional<Reading> align_reading(const Cell& cell, const Excerpt& excerpt,
                                                   Reading reading, bool along_rows);

}  // namespace gfrx
