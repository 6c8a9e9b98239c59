// Four times in a slot, the search looks back on two spans of the band. In slots before now:
//
//   1.35 to 0.6   "during": a tone is a line here,
//   0.375 to 0    "after":  and is gone here, while DC and spurs are not.
//
// So it needs to learn nothing first, and hears a beacon at the very start of a stream. The band is
// filtered and not mixed down: DC stays at 0, and the tone is at an alias of its frequency.
#include "gfrx_tone_search.h"

enum {
  default_ppm = 25,
  tone_prominence = 22,     // Noise passes in about one bin of 10^5.
  smallest_fft = 128,       // Fewer bins would not show the level of the noise.
  largest_decimation = 512  // With more, the taps would have too few bits.
};

#define MOST_REACH_HZ 2000000L  // An offset in millihertz has 32 bits.

void gfrx_plan_tone_search(struct GfrxToneSearch* search, const struct GfrxNetwork* network) {
  const uint32_t slot = gfrx_slot_samples(network);
  const int64_t wanted_hz =
      gfrx_scale((int64_t)network->frequency,
                 network->crystal_ppm != 0 ? network->crystal_ppm : default_ppm, 1000000L);
  const uint32_t reach_hz = (uint32_t)(wanted_hz < MOST_REACH_HZ ? wanted_hz + 1 : MOST_REACH_HZ);
  // At a rate of 2.6 times the reach, the noise that aliases costs 0.5 dB at the edges.
  const uint32_t most = network->sample_rate / (reach_hz * 13 / 5);
  search->wanted.fft_size = smallest_fft / 2;
  do {
    search->wanted.fft_size *= 2;
    search->decimation = (slot * 3 / 4 - 1) / search->wanted.fft_size + 1;
  } while (search->decimation > 1 &&
           (search->decimation > most || search->decimation > largest_decimation));

  search->slot = slot / search->decimation;
  search->length = (slot - gfrx_prefix(network, 0) - network->fft_size) / search->decimation;
  search->piece = network->fft_size / 8U / search->decimation + 1;
  // Half, but more than one of K subcarriers can keep up: the header's has 1 / sqrt(K).
  search->bar = 128 + 128U / (network->subcarriers > 1 ? network->subcarriers : 2U);
  search->band.size = search->slot * 13 / 8;
  search->until_search = search->slot;
  search->wanted.prominence = tone_prominence;
  search->wanted.centre =
      gfrx_subcarrier_step(network, gfrx_tone_subcarrier(network)) * search->decimation;
  const int64_t reach = ((int64_t)reach_hz << 32) / network->sample_rate * search->decimation;
  search->wanted.reach = (uint32_t)(reach < INT32_MAX ? reach : INT32_MAX);
}

/// A triangle whose weights add up to 2^14, moved to the tone's frequency.
void gfrx_design_taps(struct GfrxToneSearch* search, const struct GfrxNetwork* network) {
  const uint32_t step = gfrx_subcarrier_step(network, gfrx_tone_subcarrier(network));
  const uint32_t half = search->decimation;
  for (uint32_t i = 0; i < 2 * half; ++i) {
    const uint32_t height = i < half ? 2 * i + 1 : 2 * (2 * half - i) - 1;
    // A stream that is not decimated needs no filter.
    const uint32_t weight = half == 1 ? i << GFRX_UNIT_BITS : (height << 13) / (half * half);
    const struct GfrxComplex tap = gfrx_rotate((int32_t)weight, 0, 0 - i * step);
    search->taps[i].i = (int16_t)tap.re;
    search->taps[i].q = (int16_t)tap.im;
  }
}

static void add_products(struct GfrxComplex* sum, const struct GfrxSample* x,
                         const struct GfrxSample* taps, uint32_t count) {
  int32_t re = sum->re;
  int32_t im = sum->im;
  for (const struct GfrxSample* end = x + count; x != end; ++x, ++taps) {
    re += (int32_t)x->i * taps->i - (int32_t)x->q * taps->q;
    im += (int32_t)x->i * taps->q + (int32_t)x->q * taps->i;
  }
  sum->re = re;
  sum->im = im;
}

int gfrx_filter_band(struct GfrxToneSearch* search, const struct GfrxHistory* radio) {
  // The ring is a whole number of blocks, so each of the last two lies in one piece.
  const uint32_t half = search->decimation;
  const uint32_t newer = (radio->head == 0 ? radio->size : radio->head) - half;
  const uint32_t older = (newer == 0 ? radio->size : newer) - half;
  struct GfrxComplex* sum = search->band.filtered + search->band.head;
  sum->re = sum->im = 0;
  add_products(sum, radio->raw + older, search->taps, half);
  add_products(sum, radio->raw + newer, search->taps + half, half);
  gfrx_advance(&search->band, 1);
  if (--search->until_search != 0) {
    return 0;
  }
  search->until_search = search->slot / 4;
  return 1;
}

/// The age at which a tone of the amplitude a most likely ends: where the sum of
/// Re(x conj(a)) - bar |a|^2 over its samples x is largest.
static uint32_t find_end(const struct GfrxToneSearch* search, const struct GfrxView* view,
                         uint32_t step, const struct GfrxSpan* during, struct GfrxSample* samples) {
  const struct GfrxComplex a = gfrx_amplitude(view, *during, step);
  const uint32_t count = search->piece;
  const int64_t bar = (int64_t)(gfrx_norm(a) * count * search->bar >> 8);
  uint32_t age = search->slot * (GFRX_OLDEST_END + 1) / 8;
  uint32_t best_age = age;
  int64_t lead = 0;  // The sum so far, less its largest value.
  while (age > search->slot * (GFRX_NEWEST_END - 1) / 8) {
    const struct GfrxSpan span = gfrx_span_by_age(&search->band, age, age - count);
    gfrx_copy_span(view, span, samples);
    const struct GfrxComplex x = gfrx_correlate(samples, count, span.first * step, step);
    age -= count;
    lead += (int64_t)x.re * a.re + (int64_t)x.im * a.im - bar;
    if (lead > 0) {
      lead = 0;
      best_age = age;
    }
  }
  return best_age;
}

unsigned gfrx_find_tones(const struct GfrxToneSearch* search, struct GfrxSample* bins,
                         struct GfrxToneFound tones[GFRX_MOST_LINES]) {
  const struct GfrxHistory* band = &search->band;
  const uint32_t newest = search->slot * GFRX_NEWEST_END / 8;
  const uint32_t gap = search->slot * 3 / 5;
  const struct GfrxSpan after = gfrx_span_by_age(band, newest, 0);
  const struct GfrxSpan during = gfrx_span_by_age(band, gap + search->slot * 3 / 4, gap);
  struct GfrxView view;
  gfrx_open_view(&view, band, after, during);
  uint32_t steps[GFRX_MOST_LINES];
  const unsigned lines = gfrx_find_lines(&view, during, &search->wanted, bins, steps);

  unsigned found = 0;
  for (unsigned i = 0; i < lines; ++i) {
    // The FFT's bin may miss the line by half of its width, which costs only the longer span much.
    const uint64_t left = gfrx_norm(gfrx_amplitude(&view, after, steps[i]));
    if (2 * left >= gfrx_norm(gfrx_amplitude(&view, during, steps[i]))) {
      continue;
    }
    uint32_t step = gfrx_refine_step(&view, during, steps[i]);
    const uint32_t age = find_end(search, &view, step, &during, bins);
    if (age < newest) {
      break;  // The next search will have it, and what is weaker may be its leakage.
    }
    if (age > search->slot * GFRX_OLDEST_END / 8) {
      continue;
    }
    const uint32_t oldest = age + search->length < band->size ? age + search->length : band->size;
    step = gfrx_refine_step(&view, gfrx_span_by_age(band, oldest, age), step);
    tones[found].offset_step =
        (int32_t)(step - search->wanted.centre) / (int32_t)search->decimation;
    tones[found++].age = age * search->decimation + search->decimation / 2;
  }
  return found;
}
