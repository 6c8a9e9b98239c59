// What the receiver found in one job. Powers are in the units of the samples after scaling.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

namespace gfrx {

class Cell;

enum class SlotOutcome {
  ok,
  invalid_samples,  ///< NaN, infinity or absurd magnitudes.
  missing,          ///< The job had no samples for this slot.
};

struct DeviceReport {
  int row = 0;  ///< Of the table. In an open cell it is the packet's signature instead.
  std::uint32_t id = 0;
  float activity = 0;           ///< Posterior probability, at least `Report::activity_floor`.
  float gain = 0;               ///< Received power per antenna and symbol in this slot.
  float snr_db = 0;             ///< Per antenna and symbol.
  std::optional<float> offset;  ///< Carrier offset in degrees per slot, where one was estimated.
  std::optional<float> offset_hz = {};  ///< The same in hertz; only on a carrier.
  std::optional<float> delay_us = {};   ///< Only on a carrier, with more than one subcarrier.
  bool decoded = false;                 ///< Its packet passed the CRC.
};

struct AntennaReport {
  float power = 0;
  float noise_variance = 0;  ///< What no device explains; 0 if the detector does not measure it.
  float dc_power = 0;
  float clipped_share = 0;  ///< Of the I and Q values, those at an integer format's full scale.
};

/// Describes the last slot of a job, and the packets that end there. If that slot is not `ok`,
/// `devices` holds only those whose packets were recovered from the other slots.
struct Report {
  static constexpr float activity_floor = 0.01F;

  /// The most devices in a report of `cell`.
  [[nodiscard]] static int capacity(const Cell& cell);
  /// Makes room for any result of `cell`, so that the receiver need not allocate.
  void reserve(const Cell& cell);

  /// The device's payload if it is `decoded`; else the decoder's guess, if the job asked for that.
  [[nodiscard]] std::span<const std::uint8_t> payload(std::size_t index) const {
    return std::span(payload_store).subspan(index * payload_bytes, payload_bytes);
  }
  /// The decisions before the device's own codeword corrects them: 2 b0 + b1, or 4 for silent.
  [[nodiscard]] std::span<const std::uint8_t> symbols(std::size_t index) const {
    return std::span(symbol_store).subspan(index * data_symbols, data_symbols);
  }

  std::uint64_t slot = 0;
  SlotOutcome outcome = SlotOutcome::ok;
  bool cut_short = false;
  float noise_variance = 0;
  std::vector<DeviceReport> devices;  ///< By row; in an open cell, only the decoded, by id.
  std::vector<AntennaReport> antennas;

  int rounds = 0;
  int crc_failures = 0;    ///< Devices that stand out from the noise, and did not decode.
  int faint_signals = 0;   ///< Likely devices that did not decode, and may as well be noise.
  int second_chances = 0;  ///< Packets that ordered statistics recovered.
  /// In an open cell: signatures that were heard but not decoded, and so have no id to list.
  int undecoded_signatures = 0;
  /// In an open cell with a table: packets from other ids, which were dropped.
  int unlisted_packets = 0;
  /// Posterior means, so that their ratio estimates the SER without the truth.
  double expected_symbols = 0;
  double expected_symbol_errors = 0;
  /// Totals over the slot for the list detectors: unreliable estimates that each list took up.
  int internal_list_symbols = 0;
  int external_list_symbols = 0;

  std::size_t payload_bytes = 0;
  std::size_t data_symbols = 0;
  std::vector<std::uint8_t> payload_store;
  std::vector<std::uint8_t> symbol_store;
};

}  // namespace gfrx
