// Built once for each instruction set. The linker must find nothing here to merge with other
// builds, so the kernels call no shared inline function that might stay out of line; a test checks.
#include "detectors/kernels/kernel_table.hpp"
#include "detectors/kernels/simd/adaptation.hpp"
#include "detectors/kernels/simd/elementwise.hpp"
#include "detectors/kernels/simd/factor.hpp"
#include "detectors/kernels/simd/phase_ramps.hpp"
#include "detectors/kernels/simd/product.hpp"
#include "detectors/kernels/simd/qpsk_product.hpp"
#include "detectors/kernels/simd/quadratic_forms.hpp"
#include "detectors/kernels/simd/samples.hpp"
#include "detectors/kernels/simd/soft_symbols.hpp"

namespace gfrx::GFRX_SIMD {

extern const CodingTable coding_table;
extern const StreamTable stream_table;

const KernelTable table = {
    .coding = &coding_table,
    .stream = &stream_table,
    .multiply = multiply,
    .multiply_add = multiply_add,
    .multiply_upper = multiply_upper,
    .multiply_qpsk = multiply_qpsk,
    .inverse_factor = inverse_factor,
    .copy = copy,
    .set_zero = set_zero,
    .gather_rows = gather_rows,
    .gather = gather,
    .transpose = transpose,
    .row_energies = row_energies,
    .column_energies = column_energies,
    .row_products = row_products,
    .scale_rows = scale_rows,
    .scale_columns = scale_columns,
    .combine_rows = combine_rows,
    .add_outer_product = add_outer_product,
    .attract_to_zero = attract_to_zero,
    .soft_symbols = soft_symbols,
    .expected_symbol_errors = expected_symbol_errors,
    .bit_uncertainty = bit_uncertainty,
    .deinterleave_f32 = deinterleave_f32,
    .deinterleave_i16 = deinterleave_i16,
    .deinterleave_i8 = deinterleave_i8,
    .row_statistics = row_statistics,
    .multiply_elements = multiply_elements,
    .multiply_by_conjugates = multiply_by_conjugates,
    .turn_rows = turn_rows,
    .add_ramp_sums = add_ramp_sums,
    .strip_modulation = strip_modulation,
    .modulate_form = modulate_form,
    .qpsk_forms = qpsk_forms,
    .chirp_forms = chirp_forms,
    .next_above = next_above,
};

}  // namespace gfrx::GFRX_SIMD
