// With t counted in the network's samples from the end of an OFDM symbol's prefix, sample n is
//
//   exp(2 pi j offset n / rate) sum over k of X[k] exp(2 pi j k t / fft_size),
//
// and t grows by 1 / (1 + clock error) with each sample. The sum is taken as it stands: that holds
// for any start, clock and FFT size, and with every X a phase it needs no multiplication.
#include "gfrx_modulator.h"

#include "gfrx_grid.h"

#define BODY ((int64_t)1 << 48)  // The angle at a symbol's end.

enum {
  headroom = 4,  // Full scale over the RMS magnitude. Gaussian I or Q passes it once in 6 * 10^7.
  gain_bits = 14
};

static int64_t prefix_angle(const struct GfrxModulator* modulator) {
  const struct GfrxNetwork* network = modulator->network;
  return BODY / network->fft_size * gfrx_prefix(network, modulator->symbol);
}

static enum GfrxStatus load_slot(struct GfrxModulator* modulator) {
  const size_t symbols = (size_t)modulator->uplink->subcarriers * modulator->network->ofdm_symbols;
  modulator->symbol = 0;
  return gfrx_symbols(modulator->packet, modulator->slot, 0, symbols, modulator->phases);
}

enum GfrxStatus gfrx_start_modulator(struct GfrxModulator* modulator,
                                     const struct GfrxNetwork* network,
                                     const struct GfrxUplink* uplink,
                                     const struct GfrxPacket* packet, const struct GfrxBurst* burst,
                                     uint16_t* phases, size_t phase_count) {
  modulator->slots_left = 0;  // So that a refused packet is not sent.
  enum GfrxStatus status = gfrx_check_network(network);
  if (status == gfrx_ok) {
    status = gfrx_check_tile(network, uplink);
  }
  if (status != gfrx_ok) {
    return status;
  }
  if (phase_count < (uint32_t)uplink->subcarriers * network->ofdm_symbols) {
    return gfrx_bad_workspace;
  }
  modulator->network = network;
  modulator->uplink = uplink;
  modulator->packet = packet;
  modulator->phases = phases;
  modulator->slot = burst->slot;
  if (load_slot(modulator) != gfrx_ok || burst->slot % packet->slots != 0) {
    return gfrx_bad_range;
  }
  modulator->slots_left = packet->slots;

  // In units of one subcarrier's magnitude / 256.
  const uint32_t rms = gfrx_root((uint32_t)uplink->subcarriers << 16);
  const uint32_t peak = (uint32_t)uplink->subcarriers << 8;
  const uint32_t full_scale = peak < headroom * rms ? peak : headroom * rms;
  modulator->gain = (int32_t)((uint32_t)INT16_MAX * 256 / full_scale);
  modulator->rms = (uint16_t)((uint32_t)modulator->gain * rms >> 8);

  const int32_t clock_ppb = gfrx_clamp(burst->clock_ppb, GFRX_BILLION / 2);
  const int64_t late = (int64_t)((0 - (uint64_t)burst->start) % GFRX_SAMPLE);
  modulator->first_sample = (burst->start + late) / GFRX_SAMPLE;
  modulator->angle_step =
      gfrx_scale(BODY / network->fft_size, GFRX_BILLION, GFRX_BILLION + clock_ppb);
  modulator->angle = modulator->angle_step * late / GFRX_SAMPLE - prefix_angle(modulator);
  modulator->carrier_phase = 0;
  modulator->carrier_step =
      (uint32_t)(burst->offset_millihz * ((int64_t)1 << 32) / 1000 / network->sample_rate);
  return gfrx_ok;
}

static int16_t amplify(int32_t sum, int32_t gain) {
  // The sum has at most 2^14 times the subcarriers, and the gain falls only with their root.
  return (int16_t)gfrx_clamp(gfrx_round((sum >> 4) * gain, gain_bits - 4), INT16_MAX);
}

static void write_sample(const struct GfrxModulator* modulator, struct GfrxSample* sample) {
  const unsigned count = modulator->uplink->subcarriers;
  const uint16_t* phases = modulator->phases + (size_t)modulator->symbol * count;
  const uint32_t angle = (uint32_t)((uint64_t)modulator->angle >> 16);
  uint32_t phase = modulator->carrier_phase + (uint32_t)modulator->uplink->first_subcarrier * angle;
  struct GfrxComplex sum = {0, 0};
  for (unsigned k = 0; k < count; ++k, phase += angle) {
    const struct GfrxComplex turn = gfrx_turn(phase + ((uint32_t)phases[k] << 16));
    sum.re += turn.re;
    sum.im += turn.im;
  }
  sample->i = amplify(sum.re, modulator->gain);
  sample->q = amplify(sum.im, modulator->gain);
}

static void begin_next_symbol(struct GfrxModulator* modulator) {
  if (++modulator->symbol == modulator->network->ofdm_symbols && --modulator->slots_left != 0) {
    ++modulator->slot;
    load_slot(modulator);
  }
  modulator->angle -= BODY + prefix_angle(modulator);
}

size_t gfrx_modulate(struct GfrxModulator* modulator, struct GfrxSample* samples, size_t count) {
  size_t written = 0;
  for (; written < count && modulator->slots_left != 0; ++written) {
    write_sample(modulator, samples + written);
    modulator->carrier_phase += modulator->carrier_step;
    modulator->angle += modulator->angle_step;
    // A thousandth of a sample makes up for the rounding of the step.
    if (modulator->angle + (modulator->angle_step >> 10) >= BODY) {
      begin_next_symbol(modulator);
    }
  }
  return written;
}
