#include "detectors/air/transmitter.hpp"

#include <fmt/core.h>

#include <stdexcept>

#include "detectors/air/modulation.hpp"

namespace gfrx {

std::vector<std::uint8_t> packet_symbols(const Cell& cell, int row,
                                         std::span<const std::uint8_t> payload) {
  const PacketFormat* format = cell.packets();
  if (format == nullptr) {
    throw std::invalid_argument("a cell with code \"none\" has no packets");
  }
  if (std::ssize(payload) != format->payload_bytes()) {
    throw std::invalid_argument(fmt::format("the payload has {} bytes; this cell's code takes {}",
                                            payload.size(), format->payload_bytes()));
  }
  std::vector<std::uint8_t> message(format->code().message_bits());
  std::vector<std::uint8_t> codeword(format->code().length());
  std::vector<std::uint8_t> bits(format->air_bits());
  format->write_message(message, cell.device(row).id, payload);
  format->code().encode(codeword, message);
  format->write_air_bits(bits, cell.device(row).id, codeword);

  std::vector<std::uint8_t> symbols(bits.size() / 2);
  for (std::size_t i = 0; i < symbols.size(); ++i) {
    symbols[i] = static_cast<std::uint8_t>(2 * bits[2 * i] + bits[2 * i + 1]);
  }
  return symbols;
}

void write_waveform(View out, const Cell& cell, int row, std::uint64_t slot,
                    std::span<const std::uint8_t> symbols) {
  cell.pilots().write(out.col_range(0, cell.pilot_symbols()), cell.pilots().signature(row, slot));
  for (int t = 0; t < cell.data_symbols(); ++t) {
    out.set(0, cell.pilot_symbols() + t, qpsk_point(symbols[t]));
  }
}

}  // namespace gfrx
