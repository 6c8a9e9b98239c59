// Layered min-sum decoding comes first. If it fails on the shortest code, which is the header's,
// ordered-statistics decoding follows (Fossorier and Lin): it trusts the 64 most reliable
// independent bits but for any two, and has the CRC choose among the likeliest of those codewords.
#include "gfrx_decoder.h"

#include "gfrx_network.h"

enum {
  mean_magnitude = 20,  // Of the received values.
  largest_message = 127,
  most_iterations = 20,
  few_checks = 16,  // One in so many.
  short_checks = GFRX_SHORTEST_WORD / 2,
  // So many codewords meet the CRC, which one wrong header in a million thus passes.
  list_size = 16
};

/// For each code, row of blocks and column of blocks, the circulant's shift, or -1 for zeros. The
/// blocks on the diagonal also hold the identity (docs/air-interface.md).
static const int8_t circulant_shifts[3][4][8] = {{{7, 2, 14, 6, -1, 0, 13, 0},
                                                  {6, 15, 0, 1, 0, -1, 0, 7},
                                                  {4, 1, 15, 14, 11, 0, -1, 3},
                                                  {0, 1, 9, 13, 14, 1, 0, -1}},
                                                 {{31, 15, 25, 0, -1, 20, 12, 0},
                                                  {28, 30, 29, 24, 0, -1, 1, 20},
                                                  {8, 0, 28, 1, 29, 0, -1, 21},
                                                  {18, 30, 0, 30, 25, 26, 0, -1}},
                                                 {{63, 30, 50, 25, -1, 43, 62, 0},
                                                  {56, 61, 50, 23, 0, -1, 37, 26},
                                                  {16, 0, 55, 27, 56, 0, -1, 43},
                                                  {35, 56, 62, 11, 58, 3, 0, -1}}};

/// The bits in a parity check of the code with `length` bits.
static void list_bits(unsigned length, unsigned check, uint16_t bits[GFRX_CHECK_BITS]) {
  const unsigned code = length / 256;
  const unsigned z = length / 8;
  const int8_t* shifts = circulant_shifts[code][check >> (4 + code)];
  for (unsigned block = 0; block < GFRX_CHECK_BITS; ++block) {
    // The identity takes the place of the row's one block of zeros.
    const unsigned bit = block * z + ((check + (unsigned)shifts[block]) & (z - 1));
    bits[block] = (uint16_t)(shifts[block] < 0 ? check : bit);
  }
}

static void normalise(struct GfrxDecoder* decoder, unsigned length) {
  uint32_t mean = 0;
  for (unsigned i = 0; i < length; ++i) {
    mean += gfrx_magnitude(decoder->room.soft[i]) >> (7 + length / 256);
  }
  const int32_t unit = (int32_t)(mean / mean_magnitude) + 1;
  for (unsigned i = 0; i < length; ++i) {
    const int32_t soft = decoder->room.soft[i];
    const int32_t value = (soft + (soft < 0 ? -unit : unit) / 2) / unit;
    decoder->received[i] = (int8_t)gfrx_clamp(value, largest_message);
  }
}

/// Writes the message that the beliefs' signs give, and returns whether its CRC holds.
static int accept(const struct GfrxDecoder* decoder, struct GfrxPacket* packet) {
  const unsigned bytes = packet->message_bits / 8U;
  for (unsigned i = 0; i < 2 * bytes; ++i) {
    packet->word[i] = 0;
  }
  for (unsigned i = 0; i < packet->message_bits; ++i) {
    gfrx_add_bit(packet->word, i, decoder->beliefs[i] < 0);
  }
  return gfrx_receipt(packet->sender, packet->word, bytes - 3) ==
         gfrx_read_big_endian(packet->word + bytes - 3, 3);
}

/// Each bit gets 3/4 of the least magnitude of the others, with the sign that meets the check.
/// Returns whether the check was unmet.
static unsigned update_check(int16_t* beliefs, const uint16_t* bits, int8_t* messages) {
  int others[GFRX_CHECK_BITS];
  int least = largest_message;
  int second = largest_message;
  int signs = 0;  // In its sign, as is the next.
  int parity = 0;
  for (unsigned i = 0; i < GFRX_CHECK_BITS; ++i) {
    parity ^= beliefs[bits[i]];
    others[i] = beliefs[bits[i]] - messages[i];
    signs ^= others[i];
    const int size = others[i] < 0 ? -others[i] : others[i];
    if (size < second) {
      second = size < least ? least : size;
      least = size < least ? size : least;
    }
  }
  const int usual = (3 * least + 2) >> 2;
  for (unsigned i = 0; i < GFRX_CHECK_BITS; ++i) {
    const int size = others[i] == least || others[i] == -least ? (3 * second + 2) >> 2 : usual;
    messages[i] = (int8_t)((signs ^ others[i]) < 0 ? -size : size);
    beliefs[bits[i]] = (int16_t)(others[i] + messages[i]);
  }
  return parity < 0;
}

/// Returns whether it has found the message. The checks that are unmet lag behind the beliefs, so
/// the CRC is tried once they are few.
static int propagate(struct GfrxDecoder* decoder, struct GfrxPacket* packet) {
  const unsigned checks = packet->message_bits;
  for (unsigned i = 0; i < 2 * checks; ++i) {
    decoder->beliefs[i] = (int16_t)decoder->received[i];
    decoder->room.soft[i] = 0;  // The messages.
  }
  for (unsigned iteration = 0; iteration < most_iterations; ++iteration) {
    unsigned unmet = 0;
    for (unsigned check = 0; check < checks; ++check) {
      uint16_t bits[GFRX_CHECK_BITS];
      list_bits(2 * checks, check, bits);
      unmet += update_check(decoder->beliefs, bits, decoder->room.messages[check]);
    }
    if (unmet <= checks / few_checks && accept(decoder, packet)) {
      return 1;
    }
  }
  return 0;
}

/// The parity checks, solved for the least reliable bits. Column number GFRX_SHORTEST_WORD is their
/// syndrome, so flipping trusted bits means flipping the pivots in the sum of it and their columns.
struct Ordering {
  uint8_t pivots[short_checks];   ///< By check.
  uint8_t weights[short_checks];  ///< Their reliabilities.
  uint8_t trusted[short_checks];  ///< The least reliable first.
};

/// A codeword, by the trusted bits in which it differs from the received signs.
struct Guess {
  uint16_t cost;  ///< The sum of the reliabilities of all bits in which it differs.
  uint8_t flips[2];
};

static unsigned reliability(const struct GfrxDecoder* decoder, unsigned bit) {
  return (unsigned)gfrx_magnitude(decoder->received[bit]);
}

static void write_columns(struct GfrxDecoder* decoder) {
  uint64_t* columns = decoder->room.columns;
  for (unsigned bit = 0; bit <= GFRX_SHORTEST_WORD; ++bit) {
    columns[bit] = 0;
  }
  uint64_t row = 1;
  for (unsigned check = 0; check < short_checks; ++check, row <<= 1) {
    uint16_t bits[GFRX_CHECK_BITS];
    list_bits(GFRX_SHORTEST_WORD, check, bits);
    for (unsigned i = 0; i < GFRX_CHECK_BITS; ++i) {
      columns[bits[i]] ^= row;
      columns[GFRX_SHORTEST_WORD] ^= decoder->received[bits[i]] < 0 ? row : 0;
    }
  }
}

/// Leaves a bit's column with only this row, by adding that row to the others.
static void eliminate(uint64_t* columns, unsigned bit, uint64_t row) {
  const uint64_t others = columns[bit] ^ row;
  for (unsigned i = 0; i <= GFRX_SHORTEST_WORD; ++i) {
    if ((columns[i] & row) != 0) {
      columns[i] ^= others;
    }
  }
}

static void order_bits(struct GfrxDecoder* decoder, struct Ordering* ordering) {
  uint64_t unused_rows = UINT64_MAX;
  unsigned trusted = 0;
  write_columns(decoder);
  for (unsigned level = 0; unused_rows != 0 || trusted < short_checks; ++level) {
    for (unsigned bit = 0; bit < GFRX_SHORTEST_WORD; ++bit) {
      if (reliability(decoder, bit) != level) {
        continue;
      }
      const uint64_t rows = decoder->room.columns[bit] & unused_rows;
      if (rows == 0) {
        ordering->trusted[trusted++] = (uint8_t)bit;
        continue;
      }
      const uint64_t row = rows & (0 - rows);
      const unsigned check = gfrx_width(row) - 1;
      eliminate(decoder->room.columns, bit, row);
      unused_rows ^= row;
      ordering->pivots[check] = (uint8_t)bit;
      ordering->weights[check] = (uint8_t)level;
    }
  }
}

/// Of the pivots that a guess flips. GFRX_SHORTEST_WORD stands for no bit.
static uint64_t flipped_checks(const struct GfrxDecoder* decoder, unsigned first, unsigned second) {
  const uint64_t* columns = decoder->room.columns;
  return columns[GFRX_SHORTEST_WORD] ^ (first < GFRX_SHORTEST_WORD ? columns[first] : 0) ^
         (second < GFRX_SHORTEST_WORD ? columns[second] : 0);
}

/// Puts a guess into the list, which is in order of cost, if it belongs there.
static void weigh(const struct GfrxDecoder* decoder, const struct Ordering* ordering,
                  unsigned first, unsigned second, struct Guess* list) {
  const unsigned worst = list[list_size - 1].cost;
  unsigned cost = (first < GFRX_SHORTEST_WORD ? reliability(decoder, first) : 0) +
                  (second < GFRX_SHORTEST_WORD ? reliability(decoder, second) : 0);
  const uint64_t checks = flipped_checks(decoder, first, second);
  for (unsigned half = 2; half-- > 0;) {
    const uint8_t* weight = ordering->weights + 32 * half;
    uint32_t rest = (uint32_t)(half != 0 ? checks >> 32 : checks);
    for (; rest != 0 && cost < worst; rest >>= 1, ++weight) {
      cost += (unsigned)(rest & 1) * *weight;
    }
  }
  if (cost >= worst) {
    return;
  }
  struct Guess* place = list + list_size - 1;
  for (; place != list && place[-1].cost > cost; --place) {
    place->cost = place[-1].cost;
    place->flips[0] = place[-1].flips[0];
    place->flips[1] = place[-1].flips[1];
  }
  place->cost = (uint16_t)cost;
  place->flips[0] = (uint8_t)first;
  place->flips[1] = (uint8_t)second;
}

static void believe(struct GfrxDecoder* decoder, const struct Ordering* ordering,
                    const struct Guess* guess) {
  for (unsigned bit = 0; bit < GFRX_SHORTEST_WORD; ++bit) {
    const int flipped = bit == guess->flips[0] || bit == guess->flips[1];
    decoder->beliefs[bit] = (decoder->received[bit] < 0) != flipped ? -1 : 0;
  }
  uint64_t checks = flipped_checks(decoder, guess->flips[0], guess->flips[1]);
  for (unsigned check = 0; checks != 0; ++check, checks >>= 1) {
    decoder->beliefs[ordering->pivots[check]] ^= (checks & 1) != 0 ? -1 : 0;
  }
}

static int decode_by_order(struct GfrxDecoder* decoder, struct GfrxPacket* packet) {
  struct Ordering ordering;
  struct Guess list[list_size];
  order_bits(decoder, &ordering);
  for (unsigned i = 0; i < list_size; ++i) {
    list[i].cost = UINT16_MAX;
    list[i].flips[0] = list[i].flips[1] = GFRX_SHORTEST_WORD;
  }
  weigh(decoder, &ordering, GFRX_SHORTEST_WORD, GFRX_SHORTEST_WORD, list);
  for (unsigned i = 0; i < short_checks; ++i) {
    weigh(decoder, &ordering, ordering.trusted[i], GFRX_SHORTEST_WORD, list);
    for (unsigned j = 0; j < i; ++j) {
      weigh(decoder, &ordering, ordering.trusted[i], ordering.trusted[j], list);
    }
  }
  for (unsigned i = 0; i < list_size; ++i) {
    believe(decoder, &ordering, &list[i]);
    if (accept(decoder, packet)) {
      return 1;
    }
  }
  return 0;
}

int gfrx_decode(struct GfrxDecoder* decoder, struct GfrxPacket* packet) {
  const unsigned length = 2U * packet->message_bits;
  normalise(decoder, length);
  if (propagate(decoder, packet)) {
    return 1;
  }
  return length == GFRX_SHORTEST_WORD && decode_by_order(decoder, packet);
}
