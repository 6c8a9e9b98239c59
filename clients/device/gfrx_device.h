// The transmitter of a gfrx device: from an id and a payload to symbols, and to the baseband of one
// subcarrier (docs/device-library.md). It is C99, and uses no heap, no floating point, no global
// state and no function of the C library.
#ifndef GFRX_DEVICE_H
#define GFRX_DEVICE_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/// An error-correcting code. The linker keeps only those that the firmware names.
struct GfrxCode;
extern const struct GfrxCode gfrx_ccsds_128_64;   ///< 5 bytes of payload, or 3 in an open cell.
extern const struct GfrxCode gfrx_ccsds_256_128;  ///< 13 bytes, or 11.
extern const struct GfrxCode gfrx_ccsds_512_256;  ///< 29 bytes, or 27.
extern const struct GfrxCode gfrx_nr_ldpc;        ///< The cell's `payload_bytes`.

enum GfrxPilots { gfrx_pilots_fixed, gfrx_pilots_hopping, gfrx_pilots_open };

/// The keys of the receiver's [[cell]], under the same names.
struct GfrxCell {
  uint32_t seed;  ///< The receiver's default is 1.
  enum GfrxPilots pilots;
  uint16_t pilot_symbols;
  uint16_t data_symbols;
  const struct GfrxCode* code;
  uint16_t payload_bytes;     ///< With a CCSDS code, 0 stands for what the code carries.
  uint16_t slots_per_packet;  ///< 0 stands for the default: 1, or what a CCSDS code needs.
};

enum GfrxStatus {
  gfrx_ok,
  gfrx_bad_code,
  gfrx_bad_seed,
  gfrx_bad_symbols,
  gfrx_bad_pilots,
  gfrx_bad_payload_bytes,
  gfrx_bad_slots_per_packet,
  gfrx_bad_rate,
  gfrx_bad_payload,
  gfrx_bad_range,
  gfrx_bad_carrier,
  // Only the folder meter/ returns those below.
  gfrx_bad_network,
  gfrx_bad_beacon,
  gfrx_bad_frame,
  gfrx_bad_tile,
  gfrx_bad_workspace,
  gfrx_bad_settings,
  gfrx_no_receipts,
  gfrx_bad_reading,
  gfrx_busy,
  gfrx_counter_spent,
  gfrx_store_failed,
  gfrx_cipher_failed
};

/// What is wrong, and the values that would work.
const char* gfrx_status_text(enum GfrxStatus status);

/// The message and core parity of the largest nr-ldpc word: 14 blocks of 224 bits.
#define GFRX_WORD_BYTES 392

/// An encoded packet. Only `slots` is for the firmware to read.
struct GfrxPacket {
  uint16_t slots;  ///< The packet fills so many, and begins at a slot number divisible by it.
  uint16_t message_bits;
  uint16_t block_bits;  ///< The side of the code's circulants.
  uint8_t lifting_set;
  uint32_t sender;  ///< The id, or in an open cell the signature.
  const struct GfrxCell* cell;
  uint8_t word[GFRX_WORD_BYTES];
};

/// Encodes a payload of exactly the cell's size. `cell` must outlive `packet`.
enum GfrxStatus gfrx_encode(struct GfrxPacket* packet, const struct GfrxCell* cell, uint32_t id,
                            const uint8_t* payload, size_t payload_bytes);

/// Writes `count` symbols of slot number `slot`, beginning with symbol `first`; the pilots come
/// first. Every symbol has unit power, so it is given by its phase, of which 65,536 make a turn.
enum GfrxStatus gfrx_symbols(const struct GfrxPacket* packet, uint64_t slot, size_t first,
                             size_t count, uint16_t* phases);

/// 2 * b0 + b1 for the QPSK symbol ((1 - 2 b0) + j (1 - 2 b1)) / sqrt(2) that has this phase.
/// Every symbol is QPSK, except hopping pilots.
unsigned gfrx_qpsk_bits(uint16_t phase);

struct GfrxSample {
  int16_t i;
  int16_t q;
};

/// 32,767 exp(2 pi j phase / 65,536), with I and Q each within 4 of the exact value.
struct GfrxSample gfrx_phasor(uint16_t phase);

/// The keys of the receiver's [[carrier]], and the one subcarrier of a cell on it.
struct GfrxSubcarrier {
  uint16_t fft_size;
  const uint16_t* cyclic_prefix;  ///< In samples.
  size_t cyclic_prefixes;         ///< The length of that list.
  int32_t number;                 ///< The cell's `first_subcarrier`; 0 is the centre.
};

/// One OFDM symbol of one subcarrier, prefix included. A radio with a phase modulator can take
/// these numbers as they are. 2^32 makes a turn.
struct GfrxTone {
  uint32_t phase;    ///< Of the next sample.
  uint32_t step;     ///< From one sample to the next.
  uint32_t samples;  ///< How many are left.
};

/// The tone of symbol number `symbol` of a slot, whose phase `gfrx_symbols` gave.
enum GfrxStatus gfrx_tone(struct GfrxTone* tone, const struct GfrxSubcarrier* subcarrier,
                          size_t symbol, uint16_t phase);

/// Takes the tone's next sample, or zero when none is left.
struct GfrxSample gfrx_next_sample(struct GfrxTone* tone);

#ifdef __cplusplus
}
#endif

#endif
