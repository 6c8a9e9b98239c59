// Forwards each kernel to the active instruction set.
#include "detectors/kernels/kernel_table.hpp"

namespace gfrx {

void multiply(View out, const Operand& a, ConstView b) { kernels().multiply(out, a, b); }
void multiply_add(View out, ConstView addend, float scale, const Operand& a, ConstView b) {
  kernels().multiply_add(out, addend, scale, a, b);
}
void multiply_upper(View out, const Operand& a, ConstView b) {
  kernels().multiply_upper(out, a, b);
}
void multiply_qpsk(View out, std::span<const std::uint32_t> bits, ConstView b) {
  kernels().multiply_qpsk(out, bits, b);
}
void inverse_factor(View factor, ConstView hermitian, std::span<const float> ridge) {
  kernels().inverse_factor(factor, hermitian, ridge);
}
void copy(View out, ConstView in) { kernels().copy(out, in); }
void set_zero(View out) { kernels().set_zero(out); }
void gather_rows(View out, ConstView in, std::span<const int> rows) {
  kernels().gather_rows(out, in, rows);
}
void gather(View out, ConstView in, std::span<const int> rows, std::span<const int> cols) {
  kernels().gather(out, in, rows, cols);
}
void transpose(View out, ConstView in) { kernels().transpose(out, in); }
void row_energies(std::span<float> out, ConstView in) { kernels().row_energies(out, in); }
void column_energies(std::span<float> out, ConstView in) { kernels().column_energies(out, in); }
void row_products(std::span<Complex> out, ConstView a, ConstView b) {
  kernels().row_products(out, a, b);
}
void scale_rows(View out, std::span<const float> scale, ConstView in) {
  kernels().scale_rows(out, scale, in);
}
void scale_columns(View out, std::span<const float> scale, ConstView in) {
  kernels().scale_columns(out, scale, in);
}
void combine_rows(View out, std::span<const float> a, ConstView x, std::span<const float> b,
                  ConstView y) {
  kernels().combine_rows(out, a, x, b, y);
}
void rotate_rows(View out, std::span<const float> slope, float origin, ConstView in) {
  kernels().rotate_rows(out, slope, origin, in);
}
void add_outer_product(View out, float keep, std::span<const Complex> column, ConstView row) {
  kernels().add_outer_product(out, keep, column, row);
}
void attract_to_zero(View taps, std::span<float> support, float gamma, float xi) {
  kernels().attract_to_zero(taps, support, gamma, xi);
}
void soft_symbols(View mean, std::span<float> variance, ConstView a, ConstView b) {
  kernels().soft_symbols(mean, variance, a, b);
}
void expected_symbol_errors(std::span<float> errors, ConstView llr) {
  kernels().expected_symbol_errors(errors, llr);
}
void bit_uncertainty(std::span<Uncertainty> out, ConstView llr) {
  kernels().bit_uncertainty(out, llr);
}
void deinterleave_f32(View out, const std::byte* pairs, float scale) {
  kernels().deinterleave_f32(out, pairs, scale);
}
void deinterleave_i16(View out, const std::byte* pairs, float scale) {
  kernels().deinterleave_i16(out, pairs, scale);
}
void deinterleave_i8(View out, const std::byte* pairs, float scale) {
  kernels().deinterleave_i8(out, pairs, scale);
}
void row_statistics(std::span<RowStatistics> out, ConstView in, float clip_level) {
  kernels().row_statistics(out, in, clip_level);
}
std::uint32_t propagate_min_star(View words, const TannerGraph& graph, int iterations,
                                 std::byte* scratch) {
  return kernels().propagate_min_star(words, graph, iterations, scratch);
}
std::uint32_t propagate_sum_product(View words, const TannerGraph& graph, int iterations,
                                    std::byte* scratch) {
  return kernels().propagate_sum_product(words, graph, iterations, scratch);
}
void eliminate_bits(BitColumns bits, int rank, std::span<const int> order) {
  kernels().eliminate_bits(bits, rank, order);
}
void expand_bits(View out, BitColumns bits, std::span<const float> weights) {
  kernels().expand_bits(out, bits, weights);
}

}  // namespace gfrx
