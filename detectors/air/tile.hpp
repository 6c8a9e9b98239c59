// An OFDM carrier, and the rectangle of its grid that one slot of a cell fills (docs/carriers.md).
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

namespace gfrx {

struct CellConfig;

namespace limits {
inline constexpr int fft_size = 8192;
inline constexpr double sample_rate = 1e9;
/// Of a prefix and of a device's delay, as a part of the FFT: a longer delay turns neighbouring
/// subcarriers by more than 180 degrees, and so looks like an early one.
inline constexpr double delay_in_symbols = 0.5;
/// Of a device's offset, as a part of the spacing. There a fifth of its power leaks to other
/// subcarriers.
inline constexpr double offset_in_subcarriers = 0.25;
/// The header counts the receipt packets in four bits, and gives the power reference in eight.
inline constexpr int receipt_slots = 15;
inline constexpr int least_power_reference_dbm = -200;
inline constexpr int power_reference_dbm = 55;
inline constexpr int frame_slots = 65536;
}  // namespace limits

/// A carrier's beacon (docs/beacon.md). Slot i of frame F has the number F * frame_slots + i.
struct Beacon {
  int frame_slots = 96;
  int receipt_slots = 7;
  int first_subcarrier = 8;
  int subcarriers = 12;
  std::uint32_t seed = 1;
  int power_reference_dbm = -88;

  /// The tone, the header, the receipts and one of silence. The rest of a frame is the uplink.
  [[nodiscard]] int downlink_slots() const { return receipt_slots + 3; }
  [[nodiscard]] int uplink_slots() const { return frame_slots - downlink_slots(); }
  [[nodiscard]] bool is_uplink(std::uint64_t slot) const {
    return static_cast<int>(slot % frame_slots) >= downlink_slots();
  }
  /// The tone's subcarrier.
  [[nodiscard]] int tone() const { return first_subcarrier + subcarriers / 2; }

  bool operator==(const Beacon&) const = default;
};

struct Carrier {
  std::uint32_t id = 1;
  double sample_rate = 1.92e6;  ///< Hz
  int fft_size = 128;
  /// In samples. The list starts again with each slot, and repeats within it.
  std::vector<int> cyclic_prefix = {10, 9, 9, 9, 9, 9, 9};
  std::optional<double> frequency = std::nullopt;  ///< Of its centre on the air, in Hz.
  std::optional<Beacon> beacon = std::nullopt;

  [[nodiscard]] double spacing_hz() const { return sample_rate / fft_size; }
  [[nodiscard]] int prefix(int ofdm_symbol) const {
    return cyclic_prefix[ofdm_symbol % cyclic_prefix.size()];
  }
  /// The first sample of an OFDM symbol's prefix, counted from the start of the slot.
  [[nodiscard]] std::int64_t start(int ofdm_symbol) const;

  bool operator==(const Carrier&) const = default;
};

/// Symbol i of a slot is on subcarrier first_subcarrier + i mod subcarriers, in OFDM symbol
/// floor(i / subcarriers).
struct Tile {
  Carrier carrier;
  int first_subcarrier = 0;  ///< 0 is the centre of the carrier.
  int subcarriers = 12;
  std::optional<double> max_delay_us;  ///< By default the shortest prefix.
  double max_offset_hz = 100;

  [[nodiscard]] double max_delay_s() const;
  /// Of a slot's symbol, from the centre of the carrier.
  [[nodiscard]] double frequency_hz(int symbol) const;
  /// Of the middle of a slot's symbol, from the start of the slot.
  [[nodiscard]] double time_s(int symbol) const;
  /// The length of a slot of so many symbols.
  [[nodiscard]] double duration_s(int symbols) const;

  bool operator==(const Tile&) const = default;
};

// Each of these throws std::invalid_argument, naming the key, its value and what would work.

void check_carrier(const Carrier& carrier);
/// That `count` subcarriers from `first` lie within the FFT. `owner` stands before the keys' names.
void check_subcarriers(std::string_view owner, int first, int count, int fft_size);
/// The carrier too. `symbols` is pilot_symbols + data_symbols.
void check_tile(const Tile& tile, int symbols);
/// That cells on one carrier have the same antennas and OFDM symbols, and no subcarrier in common.
/// The cells may be on several carriers, or on none; each tile has passed `check_tile`.
void check_shared_carriers(std::span<const CellConfig* const> cells);

}  // namespace gfrx
