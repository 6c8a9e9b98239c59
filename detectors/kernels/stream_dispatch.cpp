// Forwards each kernel for streams to the active instruction set.
#include "detectors/kernels/kernel_table.hpp"
#include "detectors/kernels/stream_table.hpp"

namespace gfrx {

void turn_frames(View out, std::span<const Complex> factors, ConstView in) {
  kernels().stream->turn_frames(out, factors, in);
}
void interleave_frames(std::span<Complex> out, ConstView in) {
  kernels().stream->interleave_frames(out, in);
}
void admit_frames(View out, const Complex* frames, const Admission& admission) {
  kernels().stream->admit_frames(out, frames, admission);
}
void median_powers(std::span<float> medians, std::span<float> lows, ConstView in) {
  kernels().stream->median_powers(medians, lows, in);
}
void blank_frames(View frames, std::span<const float> thresholds, std::span<float> blanked,
                  std::span<float> live) {
  kernels().stream->blank_frames(frames, thresholds, blanked, live);
}
void interpolate_frames(View out, ConstView in, const Polyphase& filter, double first,
                        double step) {
  kernels().stream->interpolate_frames(out, in, filter, first, step);
}
void fft_columns(View data, std::span<const Complex> roots) {
  kernels().stream->fft_columns(data, roots);
}
void inverse_fft_columns(View data, std::span<const Complex> roots) {
  kernels().stream->inverse_fft_columns(data, roots);
}
void add_powers(float* sums, std::ptrdiff_t stride, ConstView in, std::span<const int> rows,
                float weight) {
  kernels().stream->add_powers(sums, stride, in, rows, weight);
}
void weighted_row_energies(std::span<float> out, ConstView in, std::span<const float> weights) {
  kernels().stream->weighted_row_energies(out, in, weights);
}

}  // namespace gfrx
