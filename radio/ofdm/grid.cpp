#include "radio/ofdm/grid.hpp"

#include <algorithm>

namespace gfrx {

Grid::Grid(std::span<const Cell* const> carrier_cells)
    : cells(carrier_cells.begin(), carrier_cells.end()),
      carrier(tile(0).carrier),
      antennas(cells[0]->antennas()),
      ofdm_symbols(cells[0]->symbols() / tile(0).subcarriers),
      slot_samples(carrier.start(ofdm_symbols)) {
  for (std::size_t cell = 0; cell < cells.size(); ++cell) {
    for (int column = 0; column < tile(cell).subcarriers; ++column) {
      subcarriers.push_back(tile(cell).first_subcarrier + column);
    }
    widest = std::max(widest, tile(cell).subcarriers);
    max_delay = std::max(max_delay, tile(cell).max_delay_s() * carrier.sample_rate);
    max_offset_hz = std::max(max_offset_hz, tile(cell).max_offset_hz);
  }
  lowest = std::ranges::min(subcarriers);
  highest = std::ranges::max(subcarriers);
}

}  // namespace gfrx
