#include "clients/traffic/batch_options.hpp"

#include <cmath>

#include "proto/encoding.hpp"

namespace gfrx::cli {

void BatchOptions::declare(Options& options) {
  options.heading("Batches");
  options.add("--batch", slots, "Slots in a batch; by default those of one packet").range(1, 65536);
  declare_format(options);
  options.add_choice("--layout", layout,
                     {{"antenna-major", SampleLayout::antenna_major},
                      {"symbol-major", SampleLayout::symbol_major}},
                     "Sample order on the wire");
  options.add("--deadline-ms", deadline_ms, "Replaces the cell's deadline; 0 is none")
      .range(0, 4e6)
      .value_name("MS");
  options.add_flag("--no-noise-variance", no_noise_variance, "Let the daemon estimate the noise");
}

void BatchOptions::declare_format(Options& options) {
  options.add_choice("--format", format,
                     {{"cf32", SampleFormat::cf32},
                      {"ci16", SampleFormat::ci16},
                      {"ci8", SampleFormat::ci8},
                      {"bfp9", SampleFormat::bfp9}},
                     "Sample format on the wire");
}

v1::SlotBatch BatchOptions::header(const Cell& cell, std::uint64_t first_slot, std::size_t count,
                                   const SampleEncoding& encoding) const {
  v1::SlotBatch header;
  header.set_cell_id(cell.config().id);
  header.set_first_slot(first_slot);
  header.set_slot_count(count);
  header.set_antennas(cell.antennas());
  header.set_symbols(cell.symbols());
  set_encoding(header, encoding);
  if (deadline_ms) {
    header.set_deadline_us(static_cast<std::uint32_t>(std::ceil(*deadline_ms * 1000)));
  }
  return header;
}

}  // namespace gfrx::cli
