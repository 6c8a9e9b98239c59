// What the cells of one carrier have in common, and where a slot of theirs lies in a stream.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "detectors/air/cell.hpp"

namespace gfrx {

struct Grid {
  /// The cells are on one carrier, and must outlive the grid.
  explicit Grid(std::span<const Cell* const> carrier_cells);

  [[nodiscard]] const Tile& tile(std::size_t cell) const { return *cells[cell]->config().tile; }
  [[nodiscard]] double slot_seconds() const {
    return static_cast<double>(slot_samples) / carrier.sample_rate;
  }

  std::vector<const Cell*> cells;
  Carrier carrier;
  int antennas;
  int ofdm_symbols;  ///< In a slot.
  std::int64_t slot_samples;
  std::vector<int> subcarriers;  ///< Of the first cell, then of the second, and so on.
  int lowest = 0;                ///< Of the subcarriers.
  int highest = 0;
  int widest = 0;        ///< The most subcarriers of one cell.
  double max_delay = 0;  ///< In samples; the largest that a cell allows.
  double max_offset_hz = 0;
};

struct Alignment {
  double start = 0;         ///< The sample at which the slot of a device with no delay begins.
  double frequency_hz = 0;  ///< Of subcarrier 0.
  double clock_error = 0;   ///< The stream has 1 + this many samples for each of the devices'.
  double backoff = 0;       ///< Samples by which the FFT's window is moved into the prefix.
};

}  // namespace gfrx
