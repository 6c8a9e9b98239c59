// The entry points of one instruction set's kernels. Private to this folder.
#pragma once

#include "detectors/kernels/adaptation.hpp"
#include "detectors/kernels/linear_algebra.hpp"
#include "detectors/kernels/phase_ramps.hpp"
#include "detectors/kernels/quadratic_forms.hpp"
#include "detectors/kernels/sample_kernels.hpp"
#include "detectors/kernels/soft_symbols.hpp"

namespace gfrx {

struct CodingTable;
struct StreamTable;

struct KernelTable {
  const CodingTable* coding;
  const StreamTable* stream;
  decltype(&gfrx::multiply) multiply;
  decltype(&gfrx::multiply_add) multiply_add;
  decltype(&gfrx::multiply_upper) multiply_upper;
  decltype(&gfrx::multiply_qpsk) multiply_qpsk;
  decltype(&gfrx::inverse_factor) inverse_factor;
  decltype(&gfrx::copy) copy;
  decltype(&gfrx::set_zero) set_zero;
  decltype(&gfrx::gather_rows) gather_rows;
  decltype(&gfrx::gather) gather;
  decltype(&gfrx::transpose) transpose;
  decltype(&gfrx::row_energies) row_energies;
  decltype(&gfrx::column_energies) column_energies;
  decltype(&gfrx::row_products) row_products;
  decltype(&gfrx::scale_rows) scale_rows;
  decltype(&gfrx::scale_columns) scale_columns;
  decltype(&gfrx::combine_rows) combine_rows;
  decltype(&gfrx::add_outer_product) add_outer_product;
  decltype(&gfrx::attract_to_zero) attract_to_zero;
  decltype(&gfrx::soft_symbols) soft_symbols;
  decltype(&gfrx::expected_symbol_errors) expected_symbol_errors;
  decltype(&gfrx::bit_uncertainty) bit_uncertainty;
  decltype(&gfrx::deinterleave_f32) deinterleave_f32;
  decltype(&gfrx::deinterleave_i16) deinterleave_i16;
  decltype(&gfrx::deinterleave_i8) deinterleave_i8;
  decltype(&gfrx::row_statistics) row_statistics;
  decltype(&gfrx::multiply_elements) multiply_elements;
  decltype(&gfrx::multiply_by_conjugates) multiply_by_conjugates;
  decltype(&gfrx::turn_rows) turn_rows;
  decltype(&gfrx::add_ramp_sums) add_ramp_sums;
  decltype(&gfrx::strip_modulation) strip_modulation;
  decltype(&gfrx::modulate_form) modulate_form;
  decltype(&gfrx::qpsk_forms) qpsk_forms;
  decltype(&gfrx::chirp_forms) chirp_forms;
  decltype(&gfrx::next_above) next_above;
};

namespace baseline {
extern const KernelTable table;
}
namespace neon {
extern const KernelTable table;
}
namespace avx2 {
extern const KernelTable table;
}
namespace avx512 {
extern const KernelTable table;
}

/// Those of the active instruction set.
const KernelTable& kernels();

}  // namespace gfrx
