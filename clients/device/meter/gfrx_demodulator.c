#include "gfrx_demodulator.h"

#include "gfrx_tone_search.h"

enum {
  memory_bits = 4,      // A spur's amplitude is a running mean over 2^4 symbols.
  spur_prominence = 12  // Less than a tone's, since it must also be steady.
};

uint32_t gfrx_spur_fft_size(uint32_t slot_samples) {
  return (uint32_t)1 << (gfrx_width(slot_samples * GFRX_NEWEST_END / 8) - 1);
}

/// Adds the line as a spur if it is as strong in the early span as in the late one, within 3 dB,
/// which the header's own peaks are not.
static void add_if_steady(struct GfrxDemodulator* demodulator, const struct GfrxSpan* early,
                          const struct GfrxSpan* late, uint32_t step) {
  const struct GfrxView* view = &demodulator->view;
  step = gfrx_refine_step(view, *late, step);
  const uint64_t before = gfrx_norm(gfrx_amplitude(view, *early, step));
  const uint64_t now = gfrx_norm(gfrx_amplitude(view, *late, step));
  if (before >= 2 * now || now >= 2 * before) {
    return;
  }
  const struct GfrxSpan both = {early->first, late->first + late->count - early->first};
  struct GfrxSpur* spur = &demodulator->spurs[demodulator->spur_count++];
  spur->step = gfrx_refine_step(view, both, step);
  spur->amplitude = gfrx_amplitude(view, *late, spur->step);
  spur->amplitude.re *= 1 << memory_bits;
  spur->amplitude.im *= 1 << memory_bits;
}

void gfrx_survey(struct GfrxDemodulator* demodulator, const struct GfrxHistory* radio,
                 uint32_t slot_samples, struct GfrxSample* bins) {
  const uint32_t size = gfrx_spur_fft_size(slot_samples);
  const uint32_t oldest = slot_samples * (GFRX_OLDEST_END + 1) / 8;
  const struct GfrxSpan late = gfrx_span_by_age(radio, slot_samples * GFRX_NEWEST_END / 8, 0);
  const struct GfrxSpan early = gfrx_span_by_age(radio, oldest, oldest - late.count);
  gfrx_open_view(&demodulator->view, radio, late, gfrx_span_by_age(radio, oldest, 0));

  // The view has taken out the DC, but that may drift.
  demodulator->spurs[0].step = 0;
  demodulator->spurs[0].amplitude.re = demodulator->spurs[0].amplitude.im = 0;
  demodulator->spur_count = 1;
  const struct GfrxLineSearch anywhere = {size, 0, INT32_MAX, spur_prominence};
  uint32_t steps[GFRX_MOST_LINES];
  const unsigned lines =
      gfrx_find_lines(&demodulator->view, gfrx_span_by_age(radio, size, 0), &anywhere, bins, steps);
  for (unsigned i = 0; i < lines && demodulator->spur_count < GFRX_MOST_SPURS; ++i) {
    add_if_steady(demodulator, &early, &late, steps[i]);
  }
}

static void subtract_spur(const struct GfrxSpur* spur, struct GfrxSpan span,
                          struct GfrxSample* samples) {
  const int32_t re = gfrx_round(spur->amplitude.re, memory_bits);
  const int32_t im = gfrx_round(spur->amplitude.im, memory_bits);
  struct GfrxComplex x = {re, im};
  for (uint32_t i = 0; i < span.count; ++i) {
    if (spur->step != 0) {
      x = gfrx_rotate(re, im, (span.first + i) * spur->step);
    }
    samples[i].i = (int16_t)gfrx_clamp(samples[i].i - x.re, GFRX_VIEW_LIMIT);
    samples[i].q = (int16_t)gfrx_clamp(samples[i].q - x.im, GFRX_VIEW_LIMIT);
  }
}

static void follow_spur(struct GfrxSpur* spur, struct GfrxSpan span,
                        const struct GfrxSample* samples) {
  const int32_t most = (int32_t)GFRX_VIEW_LIMIT << memory_bits;
  const struct GfrxComplex left =
      gfrx_correlate(samples, span.count, span.first * spur->step, spur->step);
  spur->amplitude.re = gfrx_clamp(spur->amplitude.re + left.re / (int32_t)span.count, most);
  spur->amplitude.im = gfrx_clamp(spur->amplitude.im + left.im / (int32_t)span.count, most);
}

uint32_t gfrx_window_start(const struct GfrxNetwork* network, unsigned symbol, int64_t body) {
  return (uint32_t)((body + (1 - (int32_t)gfrx_prefix(network, symbol)) * (GFRX_SAMPLE / 2)) >> 16);
}

void gfrx_demodulate(struct GfrxDemodulator* demodulator, unsigned symbol, int64_t body,
                     int follow_spurs, struct GfrxSample* samples, struct GfrxSample* subcarriers) {
  const struct GfrxNetwork* network = demodulator->network;
  const uint32_t size = network->fft_size;
  const struct GfrxSpan span = {gfrx_window_start(network, symbol, body), size};
  gfrx_copy_span(&demodulator->view, span, samples);
  for (unsigned i = 0; i < demodulator->spur_count; ++i) {
    subtract_spur(&demodulator->spurs[i], span, samples);
  }
  for (unsigned i = 0; follow_spurs && i < demodulator->spur_count; ++i) {
    follow_spur(&demodulator->spurs[i], span, samples);
  }
  gfrx_derotate(samples, size, span.first * demodulator->offset_step, demodulator->offset_step);

  const int has_fft = (size & (size - 1)) == 0;
  if (has_fft) {
    gfrx_fft(samples, size);
  }
  const uint32_t spacing = gfrx_subcarrier_step(network, 1);
  for (unsigned i = 0; i < network->subcarriers; ++i) {
    const uint32_t k = (uint32_t)(network->first_subcarrier + (int32_t)i);
    struct GfrxComplex y = {samples[k & (size - 1)].i, samples[k & (size - 1)].q};
    if (!has_fft) {
      y = gfrx_correlate(samples, size, 0, k * spacing);
      y.re /= (int32_t)size;
      y.im /= (int32_t)size;
    }
    subcarriers[i].i = (int16_t)y.re;
    subcarriers[i].q = (int16_t)y.im;
  }
  // The window is early, and that turns subcarrier k by -k early / size.
  const uint32_t early = (uint32_t)body - (span.first << 16);
  const uint32_t slope = 0 - (uint32_t)((int32_t)early * (int64_t)spacing >> 16);
  gfrx_derotate(subcarriers, network->subcarriers, (uint32_t)network->first_subcarrier * slope,
                slope);
}
