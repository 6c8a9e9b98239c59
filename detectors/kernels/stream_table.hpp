// The entry points of one instruction set's kernels for streams. Private to this folder.
#pragma once

#include "detectors/kernels/stream_kernels.hpp"

namespace gfrx {

struct StreamTable {
  decltype(&gfrx::turn_frames) turn_frames;
  decltype(&gfrx::interleave_frames) interleave_frames;
  decltype(&gfrx::admit_frames) admit_frames;
  decltype(&gfrx::median_powers) median_powers;
  decltype(&gfrx::blank_frames) blank_frames;
  decltype(&gfrx::interpolate_frames) interpolate_frames;
  decltype(&gfrx::fft_columns) fft_columns;
  decltype(&gfrx::inverse_fft_columns) inverse_fft_columns;
  decltype(&gfrx::add_powers) add_powers;
  decltype(&gfrx::weighted_row_energies) weighted_row_energies;
};

}  // namespace gfrx
