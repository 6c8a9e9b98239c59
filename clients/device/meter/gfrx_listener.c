// The tone gives the crystal's error and a rough time, the header's pilots the time, and the whole
// header, once it has decoded, the last word on both.
#include "gfrx_listener.h"

#include "gfrx_demodulator.h"
#include "gfrx_tile.h"
#include "gfrx_tone_search.h"

enum {
  whole_match = 1024,
  // Of n pilots, noise matches about 1 / n, and a beacon SNR / (1 + SNR).
  least_match = 12,  // Over n. Below it no header is read.
  sure_match = 16,   // Over n. Above it, and a quarter, no other time is tried.
  // With fewer subcarriers the header may pass for more of the tone, so every time is tried.
  many_subcarriers = 8,
  // With fewer the slope of their phases says little of the time.
  few_subcarriers = 4,
  full_scale_cdb = 9031
};

#define MOST_CLOCK_PPB 1000000L  // More comes of noise, on a carrier of very low frequency.

enum Activity { searching, reading_header, reading_receipts };

struct GfrxListener {
  const struct GfrxNetwork* network;
  struct GfrxHistory radio;
  int64_t samples;  ///< How many have been taken.
  uint32_t until_band;
  enum Activity activity;

  // The packet that is being read.
  int32_t offset_step;  ///< Of the tone.
  int64_t slot_start;
  unsigned symbol;        ///< The next,
  uint32_t symbol_place;  ///< where its prefix begins in the slot,
  uint32_t due;           ///< and the number of the sample that follows its window.

  uint32_t slot_samples;
  void* scratch;  ///< For an FFT or the decoder.
  struct GfrxToneSearch search;
  struct GfrxDemodulator demodulator;
  struct GfrxTile tile;
  struct GfrxBeacon beacon;
};

static uint32_t larger(uint32_t a, uint32_t b) { return a > b ? a : b; }

/// Gives out the next part of a workspace, which is NULL while only its size is wanted.
static void* allot(void* workspace, uint32_t* used, uint32_t count, size_t size) {
  void* part = workspace != NULL ? (char*)workspace + *used : NULL;
  *used += (count * (uint32_t)size + 7) / 8 * 8;
  return part;
}

/// Returns the size of the workspace. If there is one, it has a cleared listener at its start.
static uint32_t lay_out(const struct GfrxNetwork* network, struct GfrxListener* workspace) {
  const size_t sample = sizeof(struct GfrxSample);
  const uint32_t slot = gfrx_slot_samples(network);
  const uint32_t count = network->subcarriers;
  struct GfrxToneSearch plan;
  gfrx_plan_tone_search(&plan, network);
  const uint32_t past = slot * (GFRX_OLDEST_END + 1) / 8 + network->fft_size;
  const uint32_t ring = (past / plan.decimation + 3) * plan.decimation;
  const uint32_t bins =
      larger(larger(plan.wanted.fft_size, network->fft_size), gfrx_spur_fft_size(slot));

  uint32_t used = 0;
  allot(workspace, &used, 1, sizeof *workspace);
  void* scratch =
      allot(workspace, &used, larger(bins * (uint32_t)sample, sizeof(struct GfrxDecoder)), 1);
  struct GfrxSample* raw = allot(workspace, &used, ring, sample);
  struct GfrxComplex* band = allot(workspace, &used, plan.band.size, sizeof *band);
  struct GfrxSample* taps = allot(workspace, &used, 2 * plan.decimation, sample);
  struct GfrxSample* rows = allot(workspace, &used, (network->ofdm_symbols + 2U) * count, sample);
  uint16_t* phases = allot(workspace, &used, count, sizeof *phases);
  if (workspace != NULL) {
    workspace->scratch = scratch;
    workspace->radio.raw = raw;
    workspace->radio.size = ring;
    workspace->search.band.filtered = band;
    workspace->search.taps = taps;
    workspace->tile.channel = rows;
    workspace->tile.smoothed = rows + count;
    workspace->tile.symbols = rows + 2 * (size_t)count;
    workspace->tile.phases = phases;
  }
  return used;
}

size_t gfrx_listener_bytes(const struct GfrxNetwork* network) {
  const uint32_t bytes = gfrx_check_network(network) == gfrx_ok ? lay_out(network, NULL) : 0;
  return (size_t)bytes == bytes ? (size_t)bytes : 0;
}

enum GfrxStatus gfrx_start_listener(struct GfrxListener** listener,
                                    const struct GfrxNetwork* network, void* workspace,
                                    size_t workspace_bytes) {
  struct Aligned {
    char first;
    int64_t widest;
  };
  *listener = NULL;
  const enum GfrxStatus status = gfrx_check_network(network);
  if (status != gfrx_ok) {
    return status;
  }
  if (workspace == NULL || (uintptr_t)workspace % offsetof(struct Aligned, widest) != 0 ||
      workspace_bytes < lay_out(network, NULL)) {
    return gfrx_bad_workspace;
  }
  struct GfrxListener* made = workspace;
  gfrx_clear(made, sizeof *made);
  lay_out(network, made);
  made->network = made->demodulator.network = made->tile.network = network;
  made->slot_samples = gfrx_slot_samples(network);
  gfrx_plan_tone_search(&made->search, network);
  gfrx_design_taps(&made->search, network);
  made->until_band = 2 * made->search.decimation;
  *listener = made;
  return gfrx_ok;
}

/// A crystal that runs fast by e makes the tone, at f on the air, appear too low by e f.
static void set_offset(struct GfrxListener* listener, int32_t step) {
  const struct GfrxNetwork* network = listener->network;
  struct GfrxBeacon* beacon = &listener->beacon;
  const int32_t tone = gfrx_tone_subcarrier(network);
  const int64_t tone_hz =
      (int64_t)network->frequency + gfrx_scale(network->sample_rate, tone, network->fft_size);
  const int64_t millihz = gfrx_scale((int64_t)step * network->sample_rate, 1000, (int64_t)1 << 32);
  const int64_t ppb = gfrx_scale(-millihz, 1000000L, tone_hz);
  listener->offset_step = step;
  beacon->offset_millihz = (int32_t)millihz;
  beacon->clock_ppb = ppb > MOST_CLOCK_PPB || ppb < -MOST_CLOCK_PPB ? 0 : (int32_t)ppb;
  listener->demodulator.offset_step =
      (uint32_t)step + (uint32_t)gfrx_scale((int32_t)gfrx_subcarrier_step(network, tone),
                                            beacon->clock_ppb, GFRX_BILLION);
}

/// When the prefix of the next symbol ends.
static int64_t body_time(const struct GfrxListener* listener) {
  return listener->slot_start +
         gfrx_stretch(listener->symbol_place + gfrx_prefix(listener->network, listener->symbol),
                      listener->beacon.clock_ppb);
}

static void expect_symbol(struct GfrxListener* listener, unsigned symbol, uint32_t place) {
  listener->symbol = symbol;
  listener->symbol_place = place;
  listener->due = gfrx_window_start(listener->network, symbol, body_time(listener)) +
                  listener->network->fft_size;
}

static void expect_slot(struct GfrxListener* listener, int64_t start) {
  listener->slot_start = start;
  expect_symbol(listener, 0, 0);
}

static void read_symbol(struct GfrxListener* listener) {
  const struct GfrxNetwork* network = listener->network;
  const unsigned symbol = listener->symbol;
  gfrx_demodulate(&listener->demodulator, symbol, body_time(listener),
                  listener->activity != searching, listener->scratch,
                  listener->tile.symbols + (size_t)symbol * network->subcarriers);
  expect_symbol(listener, symbol + 1,
                listener->symbol_place + gfrx_prefix(network, symbol) + network->fft_size);
}

/// The time at which the header's pilots have matched best.
struct Timing {
  unsigned match;
  int64_t start;
};

static void try_time(struct GfrxListener* listener, int64_t start, struct Timing* best) {
  expect_slot(listener, start);
  while (listener->symbol < listener->network->ofdm_symbols / 4U) {
    read_symbol(listener);
  }
  int32_t delay = 0;
  const unsigned match = gfrx_match_pilots(&listener->tile, &delay);
  if (match > best->match) {
    best->match = match;
    best->start = start + delay;
  }
}

/// Tries times half a symbol apart, outwards from the tone's end. Returns whether a header may be
/// there, and then expects it.
static int find_header(struct GfrxListener* listener, const struct GfrxToneFound* tone) {
  const struct GfrxNetwork* network = listener->network;
  const unsigned noise_match = (unsigned)whole_match / listener->tile.cell.pilot_symbols;
  const unsigned sure = network->subcarriers < many_subcarriers
                            ? whole_match
                            : (unsigned)larger(sure_match * noise_match, whole_match / 4);
  const int64_t guess = (listener->samples - tone->age) * GFRX_SAMPLE;
  const int32_t half_symbol = network->fft_size * (GFRX_SAMPLE / 2);
  const unsigned tries = 2 * (unsigned)(listener->slot_samples / 4 / network->fft_size) + 1;
  struct Timing best = {0, guess};
  set_offset(listener, tone->offset_step);
  for (unsigned i = 0; i < tries && best.match < sure; ++i) {
    const int64_t distance = (int64_t)half_symbol * ((i + 1) / 2);
    try_time(listener, i % 2 == 0 ? guess + distance : guess - distance, &best);
  }
  if (best.match <= least_match * noise_match && best.match < whole_match / 3) {
    return 0;
  }
  for (int32_t step = half_symbol / 2;
       network->subcarriers < few_subcarriers && step >= half_symbol / 32; step /= 2) {
    const int64_t centre = best.start;
    try_time(listener, centre - step, &best);
    try_time(listener, centre + step, &best);
  }
  // The delay that was found came from windows that were not yet in their place.
  best.match = 0;
  try_time(listener, best.start, &best);
  expect_slot(listener, best.start);
  return 1;
}

static void search(struct GfrxListener* listener) {
  struct GfrxToneFound tones[GFRX_MOST_LINES];
  const unsigned count = gfrx_find_tones(&listener->search, listener->scratch, tones);
  if (count == 0) {
    return;
  }
  gfrx_survey(&listener->demodulator, &listener->radio, listener->slot_samples, listener->scratch);
  gfrx_expect_packet(&listener->tile, 0);
  for (unsigned i = 0; i < count; ++i) {
    if (find_header(listener, &tones[i])) {
      listener->activity = reading_header;
      return;
    }
  }
}

/// Returns whether it is one that this network can have sent.
static int take_header(struct GfrxListener* listener) {
  struct GfrxBeacon* beacon = &listener->beacon;
  const uint8_t* payload = listener->tile.packet.word;
  beacon->frame = gfrx_read_big_endian(payload, 4) >> 4;
  beacon->receipt_packets = beacon->unread_packets = payload[3] & 15U;
  beacon->power_reference_dbm = (int16_t)(payload[4] - 200);
  beacon->receipt_count = 0;

  struct GfrxTileFit fit;
  gfrx_fit_tile(&listener->tile, &fit);
  // The header gives the frequency a little better than the tone, which is tapered.
  set_offset(listener, (int32_t)((uint32_t)listener->offset_step + (uint32_t)(fit.step / 8 * 5)));
  listener->slot_start += fit.delay;
  beacon->start = listener->slot_start - gfrx_stretch(listener->slot_samples, beacon->clock_ppb);
  const int32_t gain_cdb = (int32_t)602 * (GFRX_RAW_BITS + listener->demodulator.view.gain_bits);
  beacon->power_cdb = (int16_t)(fit.power_cdb - gain_cdb - full_scale_cdb);
  beacon->snr_cdb = (int16_t)fit.snr_cdb;
  return beacon->receipt_packets <= listener->network->receipt_slots;
}

static void take_receipts(struct GfrxListener* listener) {
  struct GfrxBeacon* beacon = &listener->beacon;
  const uint8_t* payload = listener->tile.packet.word;
  // A count, the receipts and a CRC.
  if (8 * (1 + 3U * payload[0] + 3) > listener->tile.packet.message_bits) {
    return;
  }
  for (size_t i = 0; i < payload[0]; ++i) {
    beacon->receipts[beacon->receipt_count++] = gfrx_read_big_endian(payload + 1 + 3 * i, 3);
  }
  --beacon->unread_packets;
}

/// At the end of a slot. Returns whether the beacon is complete.
static int finish_packet(struct GfrxListener* listener) {
  const unsigned sender = (unsigned)listener->tile.packet.sender;
  const int decoded = gfrx_read_packet(&listener->tile, listener->scratch);
  if (listener->activity == reading_header && !(decoded && take_header(listener))) {
    listener->activity = searching;
    return 0;
  }
  if (listener->activity == reading_receipts && decoded) {
    take_receipts(listener);
  }
  if (sender == listener->beacon.receipt_packets) {
    listener->activity = searching;
    return 1;
  }
  listener->activity = reading_receipts;
  gfrx_expect_packet(&listener->tile, sender + 1);
  expect_slot(listener, gfrx_slot_time(listener->network, &listener->beacon, sender + 2));
  return 0;
}

/// Reads the symbols whose samples have come. Returns whether the beacon is complete.
static int read_due_symbols(struct GfrxListener* listener) {
  while (listener->activity != searching && (int32_t)(listener->radio.end - listener->due) >= 0) {
    read_symbol(listener);
    if (listener->symbol == listener->network->ofdm_symbols && finish_packet(listener)) {
      return 1;
    }
  }
  return 0;
}

const struct GfrxBeacon* gfrx_listen(struct GfrxListener* listener,
                                     const struct GfrxSample* samples, size_t count,
                                     size_t* taken) {
  struct GfrxHistory* radio = &listener->radio;
  for (*taken = 0; *taken < count;) {
    const size_t run =
        count - *taken < listener->until_band ? count - *taken : listener->until_band;
    struct GfrxSample* kept = radio->raw + radio->head;
    for (const struct GfrxSample *x = samples + *taken, *end = x + run; x != end; ++x, ++kept) {
      kept->i = x->i;
      kept->q = x->q;
    }
    gfrx_advance(radio, (uint32_t)run);
    *taken += run;
    listener->samples += (int64_t)run;
    listener->until_band -= (uint32_t)run;
    if (listener->until_band != 0) {
      break;
    }
    listener->until_band = listener->search.decimation;
    if (gfrx_filter_band(&listener->search, radio) && listener->activity == searching) {
      search(listener);
    }
    if (read_due_symbols(listener)) {
      return &listener->beacon;
    }
  }
  return NULL;
}

const struct GfrxBeacon* gfrx_finish_listening(struct GfrxListener* listener) {
  int complete = read_due_symbols(listener);
  // A packet can do without the end of its last symbol.
  if (listener->activity != searching && listener->symbol + 1 == listener->network->ofdm_symbols) {
    read_symbol(listener);
    complete = finish_packet(listener);
  }
  complete |= listener->activity == reading_receipts;
  listener->activity = searching;
  return complete ? &listener->beacon : NULL;
}
