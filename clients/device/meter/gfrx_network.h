// What a device knows of a carrier with a beacon, and what it learns from one (docs/beacon.md).
//
// A name that ends in _cdb or _cdbm is in hundredths of a decibel. A time counts the device's own
// samples, in units of 1 / GFRX_SAMPLE.
#ifndef GFRX_NETWORK_H
#define GFRX_NETWORK_H

#include "../gfrx_device.h"

#ifdef __cplusplus
extern "C" {
#endif

#define GFRX_SAMPLE 65536L
#define GFRX_FRAME_MASK 0xFFFFFFFUL  ///< A frame's number has 28 bits.
#define GFRX_MOST_RECEIPTS 135       ///< 15 packets of 9.

/// The keys of the receiver's [[carrier]] and [carrier.beacon], under the same names.
struct GfrxNetwork {
  uint64_t frequency;    ///< Hz
  uint32_t sample_rate;  ///< Hz
  uint16_t fft_size;
  const uint16_t* cyclic_prefix;  ///< In samples.
  size_t cyclic_prefixes;         ///< The length of that list.
  uint16_t ofdm_symbols;          ///< In a slot: a cell's symbols over its subcarriers.
  uint32_t frame_slots;
  uint16_t receipt_slots;
  int16_t first_subcarrier;
  uint16_t subcarriers;
  uint32_t seed;
  uint16_t crystal_ppm;  ///< The device's own: how far off it may be, up to 500. 0 stands for 25.
};

/// A cell, and its tile on the network's carrier.
struct GfrxUplink {
  struct GfrxCell cell;
  int16_t first_subcarrier;
  uint16_t subcarriers;
};

/// A beacon that was heard.
struct GfrxBeacon {
  uint32_t frame;
  int64_t start;           ///< The frame's time, from the first sample that the listener took.
  int32_t offset_millihz;  ///< How far above its place the tone appears.
  int32_t clock_ppb;       ///< How fast the device's crystal runs, to judge by that offset.
  int16_t power_cdb;       ///< The beacon's mean I^2 + Q^2, over 32,768^2.
  int16_t snr_cdb;         ///< In the beacon's band.
  int16_t power_reference_dbm;
  uint8_t receipt_packets;  ///< As the header says.
  uint8_t unread_packets;   ///< Those of them that did not decode.
  uint16_t receipt_count;
  uint32_t receipts[GFRX_MOST_RECEIPTS];
};

/// When and how to send a packet.
struct GfrxBurst {
  uint64_t slot;           ///< The number of its first slot.
  int64_t start;           ///< That slot's time, on the scale of the beacon's `start`.
  int32_t offset_millihz;  ///< How far above its place to put the carrier's centre.
  int32_t clock_ppb;       ///< By how much to stretch the packet.
  int16_t power_cdbm;      ///< The mean, at the antenna.
};

enum GfrxStatus gfrx_check_network(const struct GfrxNetwork* network);

// The functions below take a network that has passed that check.

uint32_t gfrx_slot_samples(const struct GfrxNetwork* network);

/// The time of the slot that is `slots` after the first of a beacon's frame. It may lie in a later
/// frame, so this also says when to wake.
int64_t gfrx_slot_time(const struct GfrxNetwork* network, const struct GfrxBeacon* beacon,
                       uint32_t slots);

/// The burst that begins in slot `index` of a beacon's frame. Its power is `power_reference_dbm`
/// less the beacon's, where `full_scale_cdbm` at the antenna makes samples of magnitude 32,768.
void gfrx_plan_burst(struct GfrxBurst* burst, const struct GfrxNetwork* network,
                     const struct GfrxBeacon* beacon, uint32_t index, int16_t full_scale_cdbm);

/// What a beacon carries to say that this packet arrived.
uint32_t gfrx_receipt(uint32_t id, const uint8_t* payload, size_t payload_bytes);

#ifdef __cplusplus
}
#endif

#endif
