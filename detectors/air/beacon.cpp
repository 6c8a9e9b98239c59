#include "detectors/air/beacon.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>
#include <stdexcept>
#include <utility>

#include "detectors/air/crc.hpp"
#include "detectors/air/limits.hpp"
#include "detectors/air/transmitter.hpp"

namespace gfrx {
namespace {

constexpr int pilot_part = 4;            ///< One OFDM symbol in so many is a pilot.
constexpr int header_word_symbols = 64;  ///< The codeword of ccsds-128-64, in QPSK.

int ofdm_symbols_of(const CellConfig& cell) {
  return (cell.pilot_symbols + cell.data_symbols) / cell.tile->subcarriers;
}

int data_ofdm_symbols(int ofdm_symbols) { return ofdm_symbols - ofdm_symbols / pilot_part; }

/// Its code is the largest that fits, up to a codeword of `most_bits`.
Cell beacon_cell(const CellConfig& served, int most_bits) {
  Carrier carrier = served.tile->carrier;
  const Beacon beacon = *std::exchange(carrier.beacon, std::nullopt);
  CellConfig cell;
  cell.antennas = 1;
  cell.pilot_symbols = ofdm_symbols_of(served) / pilot_part * beacon.subcarriers;
  cell.data_symbols = data_ofdm_symbols(ofdm_symbols_of(served)) * beacon.subcarriers;
  cell.seed = beacon.seed;
  int bits = most_bits;
  while (bits > 2 * cell.data_symbols) {
    bits /= 2;
  }
  cell.code = fmt::format("ccsds-{}-{}", bits, bits / 2);
  cell.tile = Tile{carrier, beacon.first_subcarrier, beacon.subcarriers, std::nullopt, 0};
  for (std::uint32_t id = 0; id <= limits::receipt_slots; ++id) {
    cell.devices.emplace_back().id = id;
  }
  return Cell(std::move(cell));
}

std::vector<Complex> packet_symbols(const Cell& cell, std::uint32_t sender,
                                    std::span<const std::uint8_t> payload) {
  const EncodedPacket packet = encode_packet(cell, sender, payload);
  const Matrix waveform(1, cell.symbols());
  write_waveform(waveform, cell, packet.row, 0, packet.symbols);
  std::vector<Complex> symbols(cell.symbols());
  for (int i = 0; i < cell.symbols(); ++i) {
    symbols[i] = waveform(0, i);
  }
  return symbols;
}

void append_big_endian(std::vector<std::uint8_t>& bytes, std::uint32_t value, int count) {
  for (int place = count - 1; place >= 0; --place) {
    bytes.push_back(static_cast<std::uint8_t>(value >> (8 * place)));
  }
}

void check_header_room(const Beacon& beacon, const Carrier& carrier, int ofdm_symbols) {
  if (ofdm_symbols < pilot_part) {
    throw std::invalid_argument(
        fmt::format("a slot has {} OFDM symbols, and the beacon's header needs at least {}; give "
                    "the cells more symbols or fewer subcarriers",
                    ofdm_symbols, pilot_part));
  }
  const int least = (header_word_symbols - 1) / data_ofdm_symbols(ofdm_symbols) + 1;
  const int most = std::min(limits::symbols_per_slot / ofdm_symbols, carrier.fft_size);
  if (least > most) {
    throw std::invalid_argument(
        fmt::format("the beacon's header needs {} data symbols, which takes {} subcarriers, and "
                    "fft_size is {}; "
                    "raise that, or give the cells longer slots",
                    header_word_symbols, least, carrier.fft_size));
  }
  if (beacon.subcarriers < least || beacon.subcarriers > most) {
    throw std::invalid_argument(fmt::format(
        "the beacon's subcarriers is {}; it must be at least {}, for the {} data symbols of its "
        "header, and at most {}",
        beacon.subcarriers, least, header_word_symbols, most));
  }
  check_subcarriers("the beacon's ", beacon.first_subcarrier, beacon.subcarriers, carrier.fft_size);
}

/// A packet begins at a slot number divisible by its length, so its place differs between frames:
/// the uplink's first slot takes each remainder that equals downlink_slots modulo the divisor.
bool has_packet_room(int frame_slots, int downlink_slots, int slots_per_packet) {
  const int divisor = std::gcd(frame_slots, slots_per_packet);
  const int longest_wait =
      slots_per_packet - divisor + (divisor - downlink_slots % divisor) % divisor;
  return downlink_slots + longest_wait + slots_per_packet <= frame_slots;
}

}  // namespace

BeaconHeader::Payload BeaconHeader::payload() const {
  const std::uint32_t word = frame % frames << 4 | static_cast<std::uint32_t>(receipt_packets);
  return {static_cast<std::uint8_t>(word >> 24), static_cast<std::uint8_t>(word >> 16),
          static_cast<std::uint8_t>(word >> 8), static_cast<std::uint8_t>(word),
          static_cast<std::uint8_t>(power_reference_dbm - limits::least_power_reference_dbm)};
}

BeaconHeader BeaconHeader::parse(const Payload& payload) {
  std::uint32_t word = 0;
  for (int i = 0; i < 4; ++i) {
    word = word << 8 | payload[i];
  }
  return {word >> 4, static_cast<int>(word & 15), payload[4] + limits::least_power_reference_dbm};
}

std::uint32_t receipt_of(std::uint32_t device_id, std::span<const std::uint8_t> payload) {
  std::vector<std::uint8_t> id;
  append_big_endian(id, device_id, 4);
  return crc24(payload, crc24(id));
}

BeaconFormat::BeaconFormat(const Cell& cell)
    : beacon_(cell.config().tile->carrier.beacon.value()),
      header_(beacon_cell(cell.config(), 128)),
      receipts_(beacon_cell(cell.config(), 512)) {}

double BeaconFormat::frame_seconds() const {
  return static_cast<double>(frame_samples()) / tile().carrier.sample_rate;
}

std::vector<Complex> BeaconFormat::symbols(const BeaconHeader& header) const {
  return packet_symbols(header_, 0, header.payload());
}

std::vector<std::vector<Complex>> BeaconFormat::packets(std::uint64_t frame,
                                                        std::vector<std::uint32_t> receipts) const {
  std::ranges::sort(receipts);
  receipts.erase(std::unique(receipts.begin(), receipts.end()), receipts.end());
  if (std::ssize(receipts) > receipts_a_frame()) {
    throw std::invalid_argument(fmt::format("there are {} receipts, and a frame holds at most {}",
                                            receipts.size(), receipts_a_frame()));
  }
  std::vector<std::vector<Complex>> all(1);
  for (std::span rest(receipts); !rest.empty();) {
    const auto group = rest.first(std::min<std::size_t>(rest.size(), receipts_a_packet()));
    rest = rest.subspan(group.size());
    std::vector<std::uint8_t> payload{static_cast<std::uint8_t>(group.size())};
    for (const std::uint32_t receipt : group) {
      append_big_endian(payload, receipt, 3);
    }
    payload.resize(receipts_.payload_bytes());
    all.push_back(packet_symbols(receipts_, static_cast<std::uint32_t>(all.size()), payload));
  }
  all[0] = symbols({static_cast<std::uint32_t>(frame % BeaconHeader::frames),
                    static_cast<int>(all.size()) - 1, beacon_.power_reference_dbm});
  return all;
}

std::int64_t uplink_between(const Beacon& beacon, std::int64_t first, std::int64_t last) {
  const auto before = [&beacon](std::int64_t slot) {
    const std::int64_t place =
        (slot % beacon.frame_slots + beacon.frame_slots) % beacon.frame_slots;
    return (slot - place) / beacon.frame_slots * beacon.uplink_slots() +
           std::max<std::int64_t>(0, place - beacon.downlink_slots());
  };
  return std::max<std::int64_t>(0, before(last) - before(first));
}

bool period_meets_downlink(const Cell& cell, std::uint64_t slot) {
  const Beacon* beacon = cell.beacon();
  if (beacon == nullptr) {
    return false;
  }
  const std::uint64_t first = slot - slot % cell.slots_per_packet();
  const auto place = static_cast<int>(first % beacon->frame_slots);
  return !beacon->is_uplink(first) || place + cell.slots_per_packet() > beacon->frame_slots;
}

void check_frame(const CellConfig& cell, int slots_per_packet) {
  if (!cell.tile || !cell.tile->carrier.beacon) {
    if (cell.receipts) {
      throw std::invalid_argument(
          "receipts is true, but only a beacon sends them; add [carrier.beacon] to the carrier");
    }
    return;
  }
  const Beacon& beacon = *cell.tile->carrier.beacon;
  check_header_room(beacon, cell.tile->carrier, ofdm_symbols_of(cell));
  int enough = beacon.frame_slots;
  while (!has_packet_room(enough, beacon.downlink_slots(), slots_per_packet)) {
    ++enough;
  }
  if (enough > beacon.frame_slots) {
    throw std::invalid_argument(fmt::format(
        "the beacon's frame_slots is {}, and its downlink takes receipt_slots + 3 = {}. That "
        "leaves "
        "no room for a packet of {} slots, which begins at a slot number divisible by that; "
        "frame_slots = {} would work",
        beacon.frame_slots, beacon.downlink_slots(), slots_per_packet, enough));
  }
}

}  // namespace gfrx
