#include "detectors/air/tile.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <stdexcept>

#include "detectors/air/cell_config.hpp"
#include "detectors/air/limits.hpp"

namespace gfrx {
namespace {

/// Written so that NaN is refused.
void require_between(std::string_view key, double value, double least, double most,
                     std::string_view reason = "") {
  if (!(value >= least && value <= most)) {
    throw std::invalid_argument(
        fmt::format("{} is {:.10g}; it must be from {:.10g} to the limit of {:.10g}{}", key, value,
                    least, most, reason));
  }
}

void check_beacon(const Beacon& beacon, const Carrier& carrier) {
  if (!carrier.frequency) {
    throw std::invalid_argument(
        "frequency is required with a beacon: the carrier's centre in Hz, such as 869.525e6");
  }
  require_between("the beacon's receipt_slots", beacon.receipt_slots, 0, limits::receipt_slots);
  require_between("the beacon's frame_slots", beacon.frame_slots, beacon.downlink_slots() + 1,
                  limits::frame_slots, ", to leave room for a packet after receipt_slots + 3");
  require_between("the beacon's seed", beacon.seed, 0, limits::seed);
  require_between("the beacon's power_reference_dbm", beacon.power_reference_dbm,
                  limits::least_power_reference_dbm, limits::power_reference_dbm);
}

void check_neighbours(const CellConfig& one, const CellConfig& other) {
  const auto refuse = [&](const std::string& cause) {
    throw std::invalid_argument(fmt::format("cells {} and {} are both on carrier {}, but {}",
                                            one.id, other.id, one.tile->carrier.id, cause));
  };
  const auto ofdm_symbols = [](const CellConfig& cell) {
    return (cell.pilot_symbols + cell.data_symbols) / cell.tile->subcarriers;
  };
  const auto last = [](const Tile& tile) { return tile.first_subcarrier + tile.subcarriers - 1; };

  if (one.antennas != other.antennas) {
    refuse(fmt::format("have {} and {} antennas; they must have the same", one.antennas,
                       other.antennas));
  }
  if (ofdm_symbols(one) != ofdm_symbols(other)) {
    refuse(fmt::format("their slots have {} and {} OFDM symbols; they must have the same",
                       ofdm_symbols(one), ofdm_symbols(other)));
  }
  const int from = std::max(one.tile->first_subcarrier, other.tile->first_subcarrier);
  const int to = std::min(last(*one.tile), last(*other.tile));
  if (from <= to) {
    refuse(fmt::format("they overlap on subcarriers {} to {}", from, to));
  }
}

}  // namespace

std::int64_t Carrier::start(int ofdm_symbol) const {
  const auto period = static_cast<int>(cyclic_prefix.size());
  std::int64_t samples = std::int64_t{ofdm_symbol} * fft_size;
  for (int place = 0; place < std::min(period, ofdm_symbol); ++place) {
    samples += std::int64_t{cyclic_prefix[place]} * ((ofdm_symbol - place - 1) / period + 1);
  }
  return samples;
}

double Tile::max_delay_s() const {
  return max_delay_us ? *max_delay_us * 1e-6
                      : std::ranges::min(carrier.cyclic_prefix) / carrier.sample_rate;
}

double Tile::frequency_hz(int symbol) const {
  return (first_subcarrier + symbol % subcarriers) * carrier.spacing_hz();
}

double Tile::time_s(int symbol) const {
  const auto end = static_cast<double>(carrier.start(symbol / subcarriers + 1));
  return (end - carrier.fft_size / 2.0) / carrier.sample_rate;
}

double Tile::duration_s(int symbols) const {
  return static_cast<double>(carrier.start(symbols / subcarriers)) / carrier.sample_rate;
}

void check_carrier(const Carrier& carrier) {
  require_between("sample_rate", carrier.sample_rate, 1, limits::sample_rate, " Hz");
  require_between("fft_size", carrier.fft_size, 2, limits::fft_size);
  if (carrier.frequency) {
    constexpr double lowest = 1e4;  // Less is surely meant as megahertz.
    constexpr double highest = 1e12;
    require_between("frequency", *carrier.frequency, lowest, highest, " Hz, such as 869.525e6");
  }
  if (carrier.cyclic_prefix.empty()) {
    throw std::invalid_argument("cyclic_prefix is an empty list; it needs at least one length");
  }
  for (const int prefix : carrier.cyclic_prefix) {
    require_between("cyclic_prefix", prefix, 0, limits::delay_in_symbols * carrier.fft_size,
                    " samples, half of fft_size");
  }
  if (carrier.beacon) {
    check_beacon(*carrier.beacon, carrier);
  }
}

void check_subcarriers(std::string_view owner, int first, int count, int fft_size) {
  require_between(fmt::format("{}subcarriers", owner), count, 1, fft_size, ", which is fft_size");
  const int lowest = -(fft_size / 2);
  const int highest = lowest + fft_size - 1;
  const std::int64_t last = std::int64_t{first} + count - 1;
  if (first < lowest || last > highest) {
    throw std::invalid_argument(
        fmt::format("{}first_subcarrier is {}, so subcarriers {} to {} leave the FFT, which has {} "
                    "to {}; it must be from {} to {}",
                    owner, first, first, last, lowest, highest, lowest, highest - count + 1));
  }
}

void check_tile(const Tile& tile, int symbols) {
  const Carrier& carrier = tile.carrier;
  check_carrier(carrier);
  check_subcarriers("", tile.first_subcarrier, tile.subcarriers, carrier.fft_size);
  if (const int over = symbols % tile.subcarriers; over != 0) {
    throw std::invalid_argument(fmt::format(
        "the tile is not full: pilot_symbols + data_symbols is {}, and must be a multiple of the "
        "{} subcarriers, such as {}",
        symbols, tile.subcarriers, symbols - over + tile.subcarriers));
  }
  require_between("max_delay_us", tile.max_delay_us.value_or(0), 0,
                  1e6 * limits::delay_in_symbols / carrier.spacing_hz(), ", half an OFDM symbol");
  require_between("max_offset_hz", tile.max_offset_hz, 0,
                  limits::offset_in_subcarriers * carrier.spacing_hz(),
                  ", a quarter of the subcarrier spacing");
}

void check_shared_carriers(std::span<const CellConfig* const> cells) {
  for (std::size_t index = 0; index < cells.size(); ++index) {
    const CellConfig& cell = *cells[index];
    for (const CellConfig* earlier : cells.first(cell.tile ? index : 0)) {
      if (earlier->tile && earlier->tile->carrier.id == cell.tile->carrier.id) {
        check_neighbours(*earlier, cell);
      }
    }
  }
}

}  // namespace gfrx
