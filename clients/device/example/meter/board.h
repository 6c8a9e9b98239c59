// What the example's meter and its board know of each other. The board counts the samples of its
// radio's crystal, also while the radio sleeps. A function that returns an int gives 0 for success.
#ifndef BOARD_H
#define BOARD_H

#include "meter/gfrx_meter.h"

/// Before the first reading. `counter` is what `board_store_counter` last stored, or 0.
enum GfrxStatus start_meter(uint32_t id, uint32_t counter, uint32_t entropy);

/// Sends a reading of up to 30 bytes until it has a receipt, or gives it up.
enum GfrxStatus report(const uint8_t* reading, size_t bytes, enum GfrxOutcome* outcome);

// The board's part.

/// Sleeps until this sample, if that is still to come, and starts the receiver at a fixed gain.
/// Returns the number of the first sample that it will give.
int64_t board_start_receiver(int64_t sample);

/// Waits for the next samples. Returns how many it wrote, which is 0 only if the radio has failed.
size_t board_receive(struct GfrxSample* samples, size_t count);

/// The power at the antenna that makes samples of magnitude 32,768.
int16_t board_full_scale_cdbm(void);

/// What `board_transmit` gets next goes out from this sample on, so that samples of the magnitude
/// `rms` have this power. It fails if that sample has passed.
int board_start_transmitter(int64_t sample, uint16_t rms, int16_t power_cdbm);

void board_transmit(const struct GfrxSample* samples, size_t count);

/// AES-128 under the device's key.
int board_encrypt(void* context, uint8_t block[16]);

int board_store_counter(void* context, uint32_t counter);

#endif
