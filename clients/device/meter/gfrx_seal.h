// Sealed payloads (docs/sealing.md): AES-128-CCM, on the firmware's own AES.
#ifndef GFRX_SEAL_H
#define GFRX_SEAL_H

#include "../gfrx_device.h"

#ifdef __cplusplus
extern "C" {
#endif

#define GFRX_SEAL_BYTES 10  ///< What a payload needs beside its reading.
#define GFRX_LAST_COUNTER 0xFFFFFFUL

/// Encrypts one block in place with AES-128, under the device's key. Returns 0 if it did.
typedef int (*GfrxEncrypt)(void* context, uint8_t block[16]);  // NOLINT(modernize-use-using)

/// Fills `payload`, which must not overlap `reading`. A counter must never be used for two readings
/// under one key; the meter of gfrx_meter.h sees to that.
enum GfrxStatus gfrx_seal(GfrxEncrypt encrypt, void* context, uint32_t id, uint32_t counter,
                          const uint8_t* reading, size_t reading_bytes, uint8_t* payload,
                          size_t payload_bytes);

#ifdef __cplusplus
}
#endif

#endif
