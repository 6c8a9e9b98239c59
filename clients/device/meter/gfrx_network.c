#include "gfrx_grid.h"

enum {
  largest_fft = 8192,
  most_ppm = 500,
  most_symbols = 2048,
  fewest_ofdm_symbols = 4,
  header_symbols = 64,
  most_receipt_slots = 15
};

static int lies_in_fft(const struct GfrxNetwork* network, int32_t first, int32_t count) {
  const int32_t size = network->fft_size;
  return count > 0 && first >= -(size / 2) && first + count - 1 <= (size - 1) / 2;
}

static enum GfrxStatus check_carrier(const struct GfrxNetwork* network) {
  if (network->cyclic_prefix == NULL || network->cyclic_prefixes == 0) {
    return gfrx_bad_carrier;
  }
  for (size_t i = 0; i < network->cyclic_prefixes; ++i) {
    if (network->cyclic_prefix[i] > network->fft_size / 2) {
      return gfrx_bad_network;
    }
  }
  const int valid = network->sample_rate != 0 && network->sample_rate <= GFRX_BILLION &&
                    network->frequency > network->sample_rate / 2 &&
                    network->frequency >> 40 == 0 && network->fft_size >= 2 &&
                    network->fft_size <= largest_fft && network->crystal_ppm <= most_ppm;
  return valid ? gfrx_ok : gfrx_bad_network;
}

enum GfrxStatus gfrx_check_network(const struct GfrxNetwork* network) {
  const enum GfrxStatus status = check_carrier(network);
  if (status != gfrx_ok) {
    return status;
  }
  const uint32_t symbols = network->ofdm_symbols;
  if (!lies_in_fft(network, network->first_subcarrier, network->subcarriers) ||
      symbols < fewest_ofdm_symbols || symbols * network->subcarriers > most_symbols ||
      (symbols - symbols / 4) * network->subcarriers < header_symbols) {
    return gfrx_bad_beacon;
  }
  if (network->receipt_slots > most_receipt_slots || network->frame_slots > 0x10000UL ||
      network->frame_slots <= network->receipt_slots + GFRX_OTHER_DOWNLINK_SLOTS) {
    return gfrx_bad_frame;
  }
  return network->seed >> 24 == 0 ? gfrx_ok : gfrx_bad_seed;
}

enum GfrxStatus gfrx_check_tile(const struct GfrxNetwork* network,
                                const struct GfrxUplink* uplink) {
  const uint32_t symbols = (uint32_t)uplink->cell.pilot_symbols + uplink->cell.data_symbols;
  return lies_in_fft(network, uplink->first_subcarrier, uplink->subcarriers) &&
                 symbols == (uint32_t)uplink->subcarriers * network->ofdm_symbols
             ? gfrx_ok
             : gfrx_bad_tile;
}

uint32_t gfrx_prefix(const struct GfrxNetwork* network, unsigned symbol) {
  return network->cyclic_prefix[symbol % network->cyclic_prefixes];
}

uint32_t gfrx_slot_samples(const struct GfrxNetwork* network) {
  uint32_t samples = 0;
  for (unsigned symbol = 0; symbol < network->ofdm_symbols; ++symbol) {
    samples += gfrx_prefix(network, symbol) + network->fft_size;
  }
  return samples;
}

int32_t gfrx_tone_subcarrier(const struct GfrxNetwork* network) {
  return network->first_subcarrier + (int32_t)(network->subcarriers / 2);
}

uint32_t gfrx_subcarrier_step(const struct GfrxNetwork* network, int32_t subcarrier) {
  return (uint32_t)(subcarrier * ((int64_t)1 << 32) / network->fft_size);
}

int64_t gfrx_stretch(int64_t samples, int32_t clock_ppb) {
  const int64_t time = samples * GFRX_SAMPLE;
  return time + gfrx_scale(time, clock_ppb, GFRX_BILLION);
}

int64_t gfrx_slot_time(const struct GfrxNetwork* network, const struct GfrxBeacon* beacon,
                       uint32_t slots) {
  return beacon->start +
         gfrx_stretch((int64_t)slots * gfrx_slot_samples(network), beacon->clock_ppb);
}

/// A crystal that runs fast by e puts what is at f on the air too low by e f. So the centre's
/// offset is the tone's, plus e times the tone's distance from the centre.
void gfrx_plan_burst(struct GfrxBurst* burst, const struct GfrxNetwork* network,
                     const struct GfrxBeacon* beacon, uint32_t index, int16_t full_scale_cdbm) {
  const int64_t tone_hz =
      (int64_t)network->sample_rate * gfrx_tone_subcarrier(network) / network->fft_size;
  const int32_t received_cdbm = (int32_t)full_scale_cdbm + beacon->power_cdb;
  burst->slot = (uint64_t)beacon->frame * network->frame_slots + index;
  burst->start = gfrx_slot_time(network, beacon, index);
  burst->offset_millihz =
      (int32_t)(beacon->offset_millihz + gfrx_scale(tone_hz, beacon->clock_ppb, 1000000L));
  burst->clock_ppb = beacon->clock_ppb;
  burst->power_cdbm =
      (int16_t)gfrx_clamp((int32_t)100 * beacon->power_reference_dbm - received_cdbm, INT16_MAX);
}

uint32_t gfrx_receipt(uint32_t id, const uint8_t* payload, size_t payload_bytes) {
  uint8_t sender[4];
  gfrx_write_big_endian(sender, sizeof sender, id);
  return gfrx_crc24(gfrx_crc24(GFRX_CRC_START, sender, sizeof sender), payload, payload_bytes);
}
