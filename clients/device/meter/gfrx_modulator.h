// The baseband of a packet on a whole tile, corrected for the device's crystal.
#ifndef GFRX_MODULATOR_H
#define GFRX_MODULATOR_H

#include "gfrx_network.h"

#ifdef __cplusplus
extern "C" {
#endif

/// Only the first two fields are for the firmware to read.
struct GfrxModulator {
  int64_t first_sample;  ///< When to send the first sample: the burst's start, rounded up.
  /// The samples' RMS magnitude, which stands for the burst's power. Up to 16 subcarriers cannot
  /// clip, and more have 12 dB of headroom.
  uint16_t rms;

  const struct GfrxNetwork* network;
  const struct GfrxUplink* uplink;
  const struct GfrxPacket* packet;
  uint16_t* phases;
  uint64_t slot;
  uint16_t slots_left;
  uint16_t symbol;
  int32_t gain;
  int64_t angle;  ///< Of subcarrier 1 at the next sample. A symbol's body takes it from 0 to 2^48.
  int64_t angle_step;
  uint32_t carrier_phase;
  uint32_t carrier_step;
};

/// `packet` is encoded for the uplink's cell, and `phases` has room for the symbols of one slot.
/// All but `burst` must outlive the modulator.
enum GfrxStatus gfrx_start_modulator(struct GfrxModulator* modulator,
                                     const struct GfrxNetwork* network,
                                     const struct GfrxUplink* uplink,
                                     const struct GfrxPacket* packet, const struct GfrxBurst* burst,
                                     uint16_t* phases, size_t phase_count);

/// Writes the next samples, and returns their number: less than `count` when the packet has ended.
size_t gfrx_modulate(struct GfrxModulator* modulator, struct GfrxSample* samples, size_t count);

#ifdef __cplusplus
}
#endif

#endif
