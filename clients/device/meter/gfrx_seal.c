// CCM is that of NIST SP 800-38C, with a nonce of 13 bytes, a tag of 6 and no associated data:
//
//   tag        = CBC-MAC(B0, plaintext) + E(A0),   B0 = flags, nonce, the plaintext's length
//   ciphertext = plaintext + E(A1), E(A2), ...,    Ai = flags, nonce, i
#include "gfrx_seal.h"

#include "../gfrx_internal.h"

enum {
  block_bytes = 16,
  counter_bytes = 3,
  tag_bytes = 6,
  longest_payload = 256,
  end_of_reading = 0x80,
  stream_flags = 2 - 1,  // The bytes of the length, less one.
  mac_flags = (tag_bytes - 2) / 2 * 8 + stream_flags
};

static void write_block(uint8_t* block, uint8_t flags, uint32_t id, uint32_t counter, size_t last) {
  block[0] = flags;
  gfrx_write_big_endian(block + 1, 4, id);
  gfrx_write_big_endian(block + 5, 4, counter << 8);
  gfrx_write_big_endian(block + 9, 3, 0);
  gfrx_write_big_endian(block + 12, 4, (uint32_t)last);
}

enum GfrxStatus gfrx_seal(GfrxEncrypt encrypt, void* context, uint32_t id, uint32_t counter,
                          const uint8_t* reading, size_t reading_bytes, uint8_t* payload,
                          size_t payload_bytes) {
  if (payload_bytes < GFRX_SEAL_BYTES || payload_bytes > longest_payload ||
      reading_bytes > payload_bytes - GFRX_SEAL_BYTES || (reading == NULL && reading_bytes != 0)) {
    return gfrx_bad_reading;
  }
  if (counter > GFRX_LAST_COUNTER) {
    return gfrx_counter_spent;
  }
  if (encrypt == NULL) {
    return gfrx_cipher_failed;
  }
  const size_t room = payload_bytes - counter_bytes - tag_bytes;
  uint8_t mac[block_bytes];
  uint8_t stream[block_bytes];
  gfrx_write_big_endian(payload, counter_bytes, counter);
  write_block(mac, mac_flags, id, counter, room);
  int failed = encrypt(context, mac);
  for (size_t first = 0; first < room; first += block_bytes) {
    write_block(stream, stream_flags, id, counter, first / block_bytes + 1);
    failed |= encrypt(context, stream);
    for (size_t i = first; i < room && i < first + block_bytes; ++i) {
      const uint8_t padding = i == reading_bytes ? end_of_reading : 0;
      const uint8_t plain = i < reading_bytes ? reading[i] : padding;
      mac[i - first] ^= plain;
      payload[counter_bytes + i] = plain ^ stream[i - first];
    }
    failed |= encrypt(context, mac);
  }
  write_block(stream, stream_flags, id, counter, 0);
  failed |= encrypt(context, stream);
  for (size_t i = 0; i < tag_bytes; ++i) {
    payload[counter_bytes + room + i] = mac[i] ^ stream[i];
  }
  // A cipher that failed may have left the reading in the clear.
  for (size_t i = 0; failed != 0 && i < payload_bytes; ++i) {
    payload[i] = 0;
  }
  return failed != 0 ? gfrx_cipher_failed : gfrx_ok;
}
