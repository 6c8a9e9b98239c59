// Symbol s on subcarrier k is Y[s][k] = H[k] X[s][k] + noise. Where X is known, it is "wiped":
// Y is turned back by its phase, which leaves H[k] + noise.
#include "gfrx_tile.h"

enum {
  delay_rounds = 3,
  jammed = 4,        // A subcarrier with so many times the usual noise,
  rows_to_tell = 6,  // in at least so many pilots.
                     // A cosine of the channel counts for 1 - doubt * noise / power. Noise alone
                     // mostly counts for 0.
  doubt = 3
};

static unsigned pilot_rows(const struct GfrxTile* tile) { return tile->network->ofdm_symbols / 4U; }

static struct GfrxSample* row_of(const struct GfrxTile* tile, unsigned row) {
  return tile->symbols + (size_t)row * tile->network->subcarriers;
}

/// With a word of zeros, the data symbols are the scrambling sequence.
void gfrx_expect_packet(struct GfrxTile* tile, unsigned sender) {
  static const struct GfrxCode* const codes[] = {&gfrx_ccsds_128_64, &gfrx_ccsds_256_128,
                                                 &gfrx_ccsds_512_256};
  const struct GfrxNetwork* network = tile->network;
  struct GfrxCell* cell = &tile->cell;
  cell->seed = network->seed;
  cell->pilots = gfrx_pilots_fixed;
  cell->pilot_symbols = (uint16_t)(pilot_rows(tile) * network->subcarriers);
  cell->data_symbols =
      (uint16_t)(network->ofdm_symbols * network->subcarriers - cell->pilot_symbols);
  unsigned code = sender == 0 ? 0 : 2;
  while (codes[code]->message_bits > cell->data_symbols) {
    --code;
  }
  cell->code = codes[code];
  tile->packet.cell = cell;
  tile->packet.slots = 1;
  tile->packet.sender = sender;
  tile->packet.message_bits = cell->code->message_bits;
  for (unsigned i = 0; i < GFRX_LONGEST_WORD / 8; ++i) {
    tile->packet.word[i] = 0;
  }
}

static void load_phases(struct GfrxTile* tile, unsigned row) {
  const size_t count = tile->network->subcarriers;
  gfrx_symbols(&tile->packet, 0, row * count, count, tile->phases);
}

static void wipe(struct GfrxTile* tile, unsigned first_row, unsigned end_row) {
  for (unsigned row = first_row; row < end_row; ++row) {
    load_phases(tile, row);
    for (unsigned k = 0; k < tile->network->subcarriers; ++k) {
      gfrx_derotate(row_of(tile, row) + k, 1, (uint32_t)tile->phases[k] << 16, 0);
    }
  }
}

static uint64_t energy(const struct GfrxSample* x, unsigned count) {
  uint64_t sum = 0;
  for (unsigned i = 0; i < count; ++i) {
    sum += gfrx_power(x[i]);
  }
  return sum;
}

static int16_t divide(int32_t sum, int32_t count) {
  return (int16_t)gfrx_clamp((sum + (sum < 0 ? -count : count) / 2) / count, INT16_MAX);
}

/// Of wiped rows, for each subcarrier.
static void average(const struct GfrxTile* tile, unsigned first_row, unsigned end_row,
                    struct GfrxSample* means) {
  for (unsigned k = 0; k < tile->network->subcarriers; ++k) {
    struct GfrxComplex sum = {0, 0};
    for (unsigned row = first_row; row < end_row; ++row) {
      sum.re += row_of(tile, row)[k].i;
      sum.im += row_of(tile, row)[k].q;
    }
    means[k].i = divide(sum.re, (int32_t)(end_row - first_row));
    means[k].q = divide(sum.im, (int32_t)(end_row - first_row));
  }
}

static struct GfrxComplex path_at(const struct GfrxTile* tile, uint32_t slope) {
  return gfrx_correlate(tile->channel, tile->network->subcarriers, 0, slope);
}

/// The slope of the channel's phase over the subcarriers, within a quarter of a turn: the strongest
/// on a grid, and then where the slopes half a bin above and below it are equally strong.
static uint32_t find_slope(const struct GfrxTile* tile) {
  const int32_t count = tile->network->subcarriers;
  const uint32_t half_bin = ((uint32_t)1 << 31) / (uint32_t)count;
  uint32_t best = 0;
  uint64_t strongest = gfrx_norm(path_at(tile, 0));
  for (int32_t i = -count / 2; i <= count / 2; ++i) {
    const uint64_t strength = gfrx_norm(path_at(tile, (uint32_t)i * half_bin));
    if (strength > strongest) {
      strongest = strength;
      best = (uint32_t)i * half_bin;
    }
  }
  for (unsigned round = 0; round < delay_rounds && count > 1; ++round) {
    best +=
        gfrx_imbalance(path_at(tile, best + half_bin), path_at(tile, best - half_bin), half_bin);
  }
  return best;
}

/// A delay of d samples has the slope -d / fft_size turns.
static int32_t delay_of(const struct GfrxTile* tile, uint32_t slope) {
  return (int32_t)(-(int64_t)(int32_t)slope * tile->network->fft_size >> 16);
}

unsigned gfrx_match_pilots(struct GfrxTile* tile, int32_t* delay) {
  const unsigned rows = pilot_rows(tile);
  wipe(tile, 0, rows);
  average(tile, 0, rows, tile->channel);
  const uint32_t slope = find_slope(tile);
  *delay = delay_of(tile, slope);
  const uint64_t explained = gfrx_norm(path_at(tile, slope)) * rows / tile->network->subcarriers;
  return (unsigned)((explained << 10) / (energy(tile->symbols, tile->cell.pilot_symbols) + 1));
}

/// The noise's power, from the changes to every `stride`-th wiped symbol of some rows from the one
/// that is `distance` before it, which has about the same channel.
static uint64_t noise_in(const struct GfrxTile* tile, unsigned rows, unsigned first,
                         unsigned stride, unsigned distance) {
  uint64_t sum = 0;
  unsigned terms = 0;
  for (unsigned i = first + distance; i < rows * tile->network->subcarriers; i += stride, ++terms) {
    const struct GfrxSample* x = tile->symbols + i;
    const struct GfrxSample* before = x - distance;
    const struct GfrxSample half = {(int16_t)(((int32_t)x->i - before->i) >> 1),
                                    (int16_t)(((int32_t)x->q - before->q) >> 1)};
    sum += gfrx_power(half);
  }
  return 2 * sum / terms;
}

static uint64_t noise_power(const struct GfrxTile* tile, unsigned rows) {
  return noise_in(tile, rows, 0, 1, rows > 1 ? tile->network->subcarriers : 1);
}

/// Trusts a subcarrier less if it is far noisier than the quieter ones, as under a narrow signal.
static void distrust_jammed(struct GfrxTile* tile, unsigned rows, uint64_t mean) {
  const unsigned count = tile->network->subcarriers;
  uint64_t sum = 0;
  unsigned quiet = 0;
  for (unsigned k = 0; k < count; ++k) {
    const uint64_t noise = noise_in(tile, rows, k, count, count);
    sum += noise <= mean + 1 ? noise : 0;
    quiet += noise <= mean + 1;
  }
  const uint64_t usual = sum / quiet + 1;
  for (unsigned k = 0; k < count; ++k) {
    const uint64_t noise = noise_in(tile, rows, k, count, count);
    if (noise > jammed * usual) {
      const int32_t ratio = (int32_t)(noise / usual >> 15 == 0 ? noise / usual : INT16_MAX);
      tile->smoothed[k].i = divide(tile->smoothed[k].i, ratio);
      tile->smoothed[k].q = divide(tile->smoothed[k].q, ratio);
    }
  }
}

/// Keeps of each cosine cos(pi m (k + 1/2) / count) in the channel what stands over `noise`, the
/// power of the error on one subcarrier. So a flat channel has one unknown, and an echo adds few.
static void smooth_channel(struct GfrxTile* tile, uint64_t noise) {
  const unsigned count = tile->network->subcarriers;
  for (unsigned m = 0; m < count; ++m) {
    const uint32_t step = ((uint32_t)1 << 31) / count * m;
    const struct GfrxComplex up = gfrx_correlate(tile->channel, count, step / 2, step);
    const struct GfrxComplex down = gfrx_correlate(tile->channel, count, 0 - step / 2, 0 - step);
    const int32_t norm = (int32_t)(m == 0 ? 2 * count : count);
    const struct GfrxComplex cosine = {divide(up.re + down.re, norm),
                                       divide(up.im + down.im, norm)};
    const uint64_t power = gfrx_norm(cosine) * count / 2;
    if (m != 0 && power <= doubt * noise) {
      continue;
    }
    const int32_t share = m == 0 ? 256 : (int32_t)(256 - 256 * (doubt * noise) / power);
    for (unsigned k = 0; k < count; ++k) {
      const int32_t weight = gfrx_turn(step / 2 + k * step).re * share >> 8;
      struct GfrxSample* h = tile->smoothed + k;
      h->i = divide((m == 0 ? 0 : h->i) + gfrx_round(cosine.re * weight, GFRX_UNIT_BITS), 1);
      h->q = divide((m == 0 ? 0 : h->q) + gfrx_round(cosine.im * weight, GFRX_UNIT_BITS), 1);
    }
  }
}

/// Adds up Y conj(H), descrambled, over the repetitions of the codeword.
static void combine(struct GfrxTile* tile, int32_t* soft) {
  const unsigned count = tile->network->subcarriers;
  const unsigned length = 2U * tile->packet.message_bits;
  // Strong symbols lose a few bits, to make room for up to 32 repetitions.
  const unsigned bits = gfrx_width(energy(tile->smoothed, count) >> 20) == 0 ? 0 : 6;
  for (unsigned i = 0; i < length; ++i) {
    soft[i] = 0;
  }
  unsigned place = 0;
  for (unsigned row = pilot_rows(tile); row < tile->network->ofdm_symbols; ++row) {
    load_phases(tile, row);
    for (unsigned k = 0; k < count; ++k, place = (place + 2) & (length - 1)) {
      const struct GfrxSample* y = row_of(tile, row) + k;
      const struct GfrxSample* h = tile->smoothed + k;
      const int32_t re = ((int32_t)y->i * h->i + (int32_t)y->q * h->q) >> bits;
      const int32_t im = ((int32_t)y->q * h->i - (int32_t)y->i * h->q) >> bits;
      const unsigned scrambling = gfrx_qpsk_bits(tile->phases[k]);
      soft[place] += (scrambling & 2U) != 0 ? -re : re;
      soft[place + 1] += (scrambling & 1U) != 0 ? -im : im;
    }
  }
}

int gfrx_read_packet(struct GfrxTile* tile, struct GfrxDecoder* decoder) {
  const unsigned rows = pilot_rows(tile);
  wipe(tile, 0, rows);
  average(tile, 0, rows, tile->channel);
  const uint64_t noise = noise_power(tile, rows);
  smooth_channel(tile, noise / rows);
  if (rows >= rows_to_tell) {
    distrust_jammed(tile, rows, noise);
  }
  combine(tile, decoder->room.soft);
  return gfrx_decode(decoder, &tile->packet);
}

/// The phase that the channel gains with each sample, from the two halves of the slot.
static int32_t find_step(struct GfrxTile* tile) {
  const unsigned rows = tile->network->ofdm_symbols;
  average(tile, 0, rows / 2, tile->channel);
  average(tile, rows / 2, rows, tile->smoothed);
  int64_t re = 0;
  int64_t im = 0;
  for (unsigned k = 0; k < tile->network->subcarriers; ++k) {
    const struct GfrxSample* early = tile->channel + k;
    const struct GfrxSample* late = tile->smoothed + k;
    re += (int32_t)late->i * early->i + (int32_t)late->q * early->q;
    im += (int32_t)late->q * early->i - (int32_t)late->i * early->q;
  }
  return gfrx_small_phase(re, im) / (int32_t)(gfrx_slot_samples(tile->network) / 2);
}

void gfrx_fit_tile(struct GfrxTile* tile, struct GfrxTileFit* fit) {
  const unsigned rows = tile->network->ofdm_symbols;
  const unsigned count = tile->network->subcarriers;
  tile->cell.code->encode(&tile->packet);
  wipe(tile, pilot_rows(tile), rows);
  fit->step = find_step(tile);
  average(tile, 0, rows, tile->channel);
  fit->delay = delay_of(tile, find_slope(tile));

  const uint64_t noise = noise_power(tile, rows) * count;
  const uint64_t measured = energy(tile->channel, count);
  const uint64_t power = measured > noise / rows ? measured - noise / rows : 1;
  fit->power_cdb = gfrx_centibels(power);
  fit->snr_cdb = fit->power_cdb - gfrx_centibels(noise);
}
