// What comes out of a stream: its slots, and an account of what is missing from them.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <vector>

#include "detectors/air/samples.hpp"

namespace gfrx {

struct CutSlot {
  std::size_t cell = 0;  ///< Which of a carrier's cells, as an index.
  std::uint64_t number = 0;
  std::uint64_t position = 0;  ///< Of its first value in the stream.
  SampleLayout layout = SampleLayout::symbol_major;
  bool restarted = false;  ///< The stream began anew before it.
  bool moved = false;      ///< The boundary moved before it, so that its number is a guess.
  std::vector<Complex> values;

  [[nodiscard]] RawSlot raw() const {
    return {std::as_bytes(std::span(values)), {SampleFormat::cf32, layout}, {}};
  }
  [[nodiscard]] bool finite() const {
    return std::all_of(values.begin(), values.end(), [](Complex value) {
      return std::isfinite(value.real()) && std::isfinite(value.imag());
    });
  }
};

/// It may move from the slot.
using SlotSink = std::function<void(CutSlot&)>;

enum class LockState {
  searching,  ///< Where the slots are is not known, and none is passed on.
  locked,
  holding,  ///< No pilots have come for a while, or a beacon was missed, and the timing runs on.
};

struct StreamLog {
  std::uint64_t gaps = 0;
  std::uint64_t lost_slots = 0;     ///< Wholly or partly inside a gap of known length.
  std::uint64_t skipped_slots = 0;  ///< Passed over while the boundary was unknown.
  std::uint64_t boundary_moves = 0;
  std::uint64_t restarts = 0;
  // The rest is of a carrier's samples in time. Samples are counted over all antennas.
  std::uint64_t samples = 0;
  std::uint64_t blanked_samples = 0;     ///< Impulses, frozen values, and those that follow.
  std::uint64_t not_finite_samples = 0;  ///< NaN, infinity or absurd values.
  std::uint64_t searches = 0;
  /// Stretches with power that a search gave up on, or never began, for lack of time.
  std::uint64_t abandoned_searches = 0;
  std::uint64_t beacons = 0;
  std::uint64_t missed_beacons = 0;  ///< Due, and not heard.
  /// Hears of each event as a sentence.
  std::function<void(const std::string&)> tell = [](const std::string& /*event*/) {};
};

}  // namespace gfrx
