// From an id and a payload to a codeword (docs/air-interface.md, docs/open-cells.md).
#include "gfrx_internal.h"

enum {
  crc_bytes = 3,
  open_id_bytes = 2,  // The half of the id that an open cell's message carries.
  most_symbols = 2048,
  most_slots = 256,
  fewest_payload_bytes = 2,
  most_payload_bytes = 256,
  highest_rate_percent = 85
};

#define LARGEST_SEED 0xFFFFFFUL
#define CRC_POLYNOMIAL 0x1864CFBUL

uint32_t gfrx_crc24(uint32_t crc, const uint8_t* bytes, size_t count) {
  for (size_t i = 0; i < count; ++i) {
    crc ^= (uint32_t)bytes[i] << 16;
    for (int bit = 0; bit < 8; ++bit) {
      crc = (crc << 1) ^ ((crc & 0x800000UL) != 0 ? CRC_POLYNOMIAL : 0);
    }
  }
  return crc;
}

void gfrx_write_big_endian(uint8_t* bytes, unsigned count, uint32_t value) {
  for (unsigned i = 0; i < count; ++i) {
    bytes[i] = (uint8_t)(value >> (8 * (count - 1 - i)));
  }
}

static unsigned id_bytes(const struct GfrxCell* cell) {
  return cell->pilots == gfrx_pilots_open ? open_id_bytes : 0;
}

static enum GfrxStatus check_slot(const struct GfrxCell* cell) {
  const uint32_t pilots = cell->pilot_symbols;
  if (cell->seed > LARGEST_SEED) {
    return gfrx_bad_seed;
  }
  if (pilots == 0 || cell->data_symbols == 0 || pilots + cell->data_symbols > most_symbols) {
    return gfrx_bad_symbols;
  }
  if (cell->pilots == gfrx_pilots_open) {
    return pilots == 64 || pilots == 128 || pilots == 256 ? gfrx_ok : gfrx_bad_pilots;
  }
  return cell->pilots == gfrx_pilots_fixed || cell->pilots == gfrx_pilots_hopping ? gfrx_ok
                                                                                  : gfrx_bad_pilots;
}

/// The code sets the payload and the slots, and the cell may only repeat them.
static enum GfrxStatus size_by_code(struct GfrxPacket* packet, const struct GfrxCell* cell) {
  const unsigned bits = cell->code->message_bits;
  packet->message_bits = (uint16_t)bits;
  packet->slots = (uint16_t)((bits + cell->data_symbols - 1) / cell->data_symbols);
  if (cell->payload_bytes != 0 && cell->payload_bytes != bits / 8 - crc_bytes - id_bytes(cell)) {
    return gfrx_bad_payload_bytes;
  }
  return cell->slots_per_packet == 0 || cell->slots_per_packet == packet->slots
             ? gfrx_ok
             : gfrx_bad_slots_per_packet;
}

static enum GfrxStatus size_by_cell(struct GfrxPacket* packet, const struct GfrxCell* cell) {
  if (cell->payload_bytes < fewest_payload_bytes || cell->payload_bytes > most_payload_bytes) {
    return gfrx_bad_payload_bytes;
  }
  if (cell->slots_per_packet > most_slots) {
    return gfrx_bad_slots_per_packet;
  }
  packet->message_bits = (uint16_t)(8 * (id_bytes(cell) + cell->payload_bytes + crc_bytes));
  packet->slots = cell->slots_per_packet != 0 ? cell->slots_per_packet : 1;
  const uint32_t sent_bits = (uint32_t)2 * cell->data_symbols * packet->slots;
  return (uint32_t)100 * packet->message_bits <= highest_rate_percent * sent_bits ? gfrx_ok
                                                                                  : gfrx_bad_rate;
}

enum GfrxStatus gfrx_encode(struct GfrxPacket* packet, const struct GfrxCell* cell, uint32_t id,
                            const uint8_t* payload, size_t payload_bytes) {
  packet->cell = NULL;  // So that a refused packet cannot be sent.
  enum GfrxStatus status = cell->code != NULL ? check_slot(cell) : gfrx_bad_code;
  if (status == gfrx_ok) {
    status = (cell->code->message_bits != 0 ? size_by_code : size_by_cell)(packet, cell);
  }
  if (status != gfrx_ok) {
    return status;
  }
  const unsigned header_bytes = id_bytes(cell);
  const size_t contents_bytes = packet->message_bits / 8U - crc_bytes;
  if (payload == NULL || payload_bytes != contents_bytes - header_bytes) {
    return gfrx_bad_payload;
  }

  // The contents: in an open cell the id's upper half, then the payload.
  gfrx_write_big_endian(packet->word, header_bytes, id >> 16);
  for (size_t i = header_bytes; i < GFRX_WORD_BYTES; ++i) {
    packet->word[i] = i < contents_bytes ? payload[i - header_bytes] : 0;
  }
  packet->sender = id;
  if (cell->pilots == gfrx_pilots_open) {
    packet->sender = (id ^ gfrx_crc24(GFRX_CRC_START, packet->word, contents_bytes)) & 0xFFFFU;
  }

  // The CRC also covers the sender, which is not in the message.
  uint8_t sender[4];
  gfrx_write_big_endian(sender, sizeof sender, packet->sender);
  const uint32_t crc =
      gfrx_crc24(gfrx_crc24(GFRX_CRC_START, sender, sizeof sender), packet->word, contents_bytes);
  gfrx_write_big_endian(packet->word + contents_bytes, crc_bytes, crc);

  packet->cell = cell;
  cell->code->encode(packet);
  return gfrx_ok;
}

const char* gfrx_status_text(enum GfrxStatus status) {
  switch (status) {
    case gfrx_ok:
      return "ok";
    case gfrx_bad_code:
      return "the cell names no code";
    case gfrx_bad_seed:
      return "seed must be under 2^24";
    case gfrx_bad_symbols:
      return "a slot has at least 1 pilot and 1 data symbol, and at most 2048 symbols";
    case gfrx_bad_pilots:
      return "pilots are fixed, hopping or open, and an open cell has 64, 128 or 256";
    case gfrx_bad_payload_bytes:
      return "payload_bytes is from 2 to 256 with nr-ldpc; with a CCSDS code leave it 0";
    case gfrx_bad_slots_per_packet:
      return "slots_per_packet is at most 256 with nr-ldpc; with a CCSDS code leave it 0";
    case gfrx_bad_rate:
      return "the code rate is over 0.85; use more data symbols or slots, or fewer bytes";
    case gfrx_bad_payload:
      return "the payload must have the cell's size";
    case gfrx_bad_range:
      return "the symbols must lie in one slot of an encoded packet";
    case gfrx_bad_carrier:
      return "a carrier needs a list of prefixes, and a subcarrier within its FFT";
    case gfrx_bad_network:
      return "frequency must be over half of sample_rate, fft_size at most 8192, a prefix at most "
             "half of "
             "that, and crystal_ppm at most 500";
    case gfrx_bad_beacon:
      return "a beacon lies in the FFT, and has 4 OFDM and 64 data symbols or more, of 2048";
    case gfrx_bad_frame:
      return "a frame has up to 15 receipt_slots, 3 more, a packet, and at most 65536 slots";
    case gfrx_bad_tile:
      return "a tile lies in the FFT, and has subcarriers * ofdm_symbols symbols";
    case gfrx_bad_workspace:
      return "the workspace is too small or not aligned";
    case gfrx_bad_settings:
      return "a meter needs uplinks of one payload size, powers in order, and to seal "
             "store_counter";
    case gfrx_no_receipts:
      return "receipts need receipt_slots of 1 or more";
    case gfrx_bad_reading:
      return "a sealed payload has up to 256 bytes, 10 more than its reading";
    case gfrx_busy:
      return "the last reading is not done";
    case gfrx_counter_spent:
      return "the counter is spent; use a new key";
    case gfrx_store_failed:
      return "the counter was not stored";
    case gfrx_cipher_failed:
      return "AES failed";
  }
  return "unknown status";
}
