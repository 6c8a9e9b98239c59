// Built once for each instruction set, as table.cpp is.
#include "detectors/kernels/stream_table.hpp"

#include "detectors/kernels/simd/blanking.hpp"
#include "detectors/kernels/simd/column_fft.hpp"
#include "detectors/kernels/simd/frames.hpp"

namespace gfrx::GFRX_SIMD {

extern const StreamTable stream_table = {
    .turn_frames = turn_frames,
    .interleave_frames = interleave_frames,
    .admit_frames = admit_frames,
    .median_powers = median_powers,
    .blank_frames = blank_frames,
    .interpolate_frames = interpolate_frames,
    .fft_columns = fft_columns,
    .inverse_fft_columns = inverse_fft_columns,
    .add_powers = add_powers,
    .weighted_row_energies = weighted_row_energies,
};

}  // namespace gfrx::GFRX_SIMD
