// The decoder of the three CCSDS codes.
#ifndef GFRX_DECODER_H
#define GFRX_DECODER_H

#include "gfrx_arithmetic.h"

#define GFRX_LONGEST_WORD 512
#define GFRX_SHORTEST_WORD 128
#define GFRX_CHECK_BITS 8  ///< Every parity check has so many.

struct GfrxDecoder {
  /// The steps of decoding take turns with this room.
  union {
    int32_t soft[GFRX_LONGEST_WORD];  ///< The input: positive for a 0, on any scale.
    int8_t messages[GFRX_LONGEST_WORD / 2][GFRX_CHECK_BITS];
    uint64_t columns[GFRX_SHORTEST_WORD + 1];
  } room;
  int16_t beliefs[GFRX_LONGEST_WORD];
  int8_t received[GFRX_LONGEST_WORD];
};

/// Looks for a message of the packet's size whose CRC holds for its sender. Returns whether there
/// is one; the packet's word then has it, followed by zeros.
int gfrx_decode(struct GfrxDecoder* decoder, struct GfrxPacket* packet);

#endif
