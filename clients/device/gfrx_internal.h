// What the library's files share. Firmware needs only gfrx_device.h.
#ifndef GFRX_INTERNAL_H
#define GFRX_INTERNAL_H

#include "gfrx_device.h"

#define GFRX_QUARTER_TURN 0x4000U
#define GFRX_CRC_START 0xB704CEUL

struct GfrxCode {
  /// k of a code of rate 1/2, or 0 if the cell chooses the size.
  uint16_t message_bits;
  /// Adds the parity to a packet whose word holds the message, and then zeros.
  void (*encode)(struct GfrxPacket* packet);
  /// Bit number `index` of what the packet sends, before scrambling.
  unsigned (*sent_bit)(const struct GfrxPacket* packet, uint32_t index);
};

/// Continues a CRC-24/OPENPGP.
uint32_t gfrx_crc24(uint32_t crc, const uint8_t* bytes, size_t count);

void gfrx_write_big_endian(uint8_t* bytes, unsigned count, uint32_t value);

/// Bits are packed from the most significant of each byte.
static inline unsigned gfrx_bit(const uint8_t* bytes, uint32_t index) {
  return (bytes[index / 8] >> (7 - index % 8)) & 1U;
}

static inline void gfrx_add_bit(uint8_t* bytes, uint32_t index, unsigned bit) {
  bytes[index / 8] ^= (uint8_t)(bit << (7 - index % 8));
}

#endif
