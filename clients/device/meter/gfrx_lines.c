#include "gfrx_lines.h"

enum {
  peak_bits = 14,
  piece = 32,  // Samples that are copied to the stack at a time.
  // The bins with which a line is compared, on either side. Counting the strong ones, and not
  // adding them up, lets a line stand beside a stronger one.
  nearest = 3,
  farthest = 26,
  least_power = 32  // Below it a bin holds the FFT's rounding.
};

struct GfrxSpan gfrx_span_by_age(const struct GfrxHistory* history, uint32_t oldest,
                                 uint32_t newest) {
  struct GfrxSpan span;
  span.first = history->end - oldest;
  span.count = oldest - newest;
  return span;
}

/// The part of a span that the history holds, and in `place` where that begins.
static struct GfrxSpan held_part(const struct GfrxHistory* history, struct GfrxSpan span,
                                 uint32_t* place) {
  const int32_t oldest = (int32_t)(history->end - span.first);
  const int32_t newest = oldest - (int32_t)span.count;
  const int32_t from = oldest < (int32_t)history->filled ? oldest : (int32_t)history->filled;
  const int32_t to = newest > 0 ? newest : 0;
  if (from <= to) {
    span.count = *place = 0;
    return span;
  }
  *place = history->head - (uint32_t)from + (history->head < (uint32_t)from ? history->size : 0);
  return gfrx_span_by_age(history, (uint32_t)from, (uint32_t)to);
}

GFRX_INLINE struct GfrxComplex take(const struct GfrxHistory* history, uint32_t* place) {
  struct GfrxComplex x;
  if (history->raw != NULL) {
    x.re = history->raw[*place].i * ((int32_t)1 << GFRX_RAW_BITS);
    x.im = history->raw[*place].q * ((int32_t)1 << GFRX_RAW_BITS);
  } else {
    x = history->filtered[*place];
  }
  *place = *place + 1 == history->size ? 0 : *place + 1;
  return x;
}

void gfrx_open_view(struct GfrxView* view, const struct GfrxHistory* history,
                    struct GfrxSpan for_dc, struct GfrxSpan for_gain) {
  // The weights make a triangle, through which a spur leaks little.
  uint32_t place = 0;
  const uint32_t count = held_part(history, for_dc, &place).count;
  const uint32_t run = count / 32 + 1;  // Samples with one weight.
  int64_t sum_re = 0;
  int64_t sum_im = 0;
  int64_t weights = 0;
  for (uint32_t first = 0, runs = count / run; first < runs; ++first) {
    const int64_t weight = first < runs - first ? 2 * first + 1 : 2 * (runs - first) - 1;
    int64_t re = 0;
    int64_t im = 0;
    for (uint32_t i = 0; i < run; ++i) {
      const struct GfrxComplex x = take(history, &place);
      re += x.re;
      im += x.im;
    }
    sum_re += re * weight;
    sum_im += im * weight;
    weights += weight * run;
  }
  view->history = history;
  view->dc.re = weights == 0 ? 0 : (int32_t)(sum_re / weights);
  view->dc.im = weights == 0 ? 0 : (int32_t)(sum_im / weights);

  uint32_t bits = 1;
  for (uint32_t left = held_part(history, for_gain, &place).count; left != 0; --left) {
    const struct GfrxComplex x = take(history, &place);
    bits |= gfrx_magnitude(x.re - view->dc.re) | gfrx_magnitude(x.im - view->dc.im);
  }
  // Nothing is gained by enlarging what is under the last bit.
  const int gain_bits = peak_bits - (int)gfrx_width(bits);
  view->gain_bits = gain_bits < peak_bits - GFRX_RAW_BITS ? gain_bits : peak_bits - GFRX_RAW_BITS;
}

static inline int16_t amplified(int32_t x, int gain_bits) {
  x = gain_bits < 0 ? gfrx_round(x, (unsigned)-gain_bits)
                    : gfrx_clamp(x, GFRX_VIEW_LIMIT) * (1 << gain_bits);
  return (int16_t)gfrx_clamp(x, GFRX_VIEW_LIMIT);
}

static void clear(struct GfrxSample* samples, uint32_t first, uint32_t end) {
  for (uint32_t i = first; i < end; ++i) {
    samples[i].i = samples[i].q = 0;
  }
}

void gfrx_copy_span(const struct GfrxView* view, struct GfrxSpan span, struct GfrxSample* samples) {
  uint32_t place = 0;
  const struct GfrxSpan held = held_part(view->history, span, &place);
  const uint32_t first = held.first - span.first;
  clear(samples, 0, first);
  for (uint32_t i = first; i < first + held.count; ++i) {
    const struct GfrxComplex x = take(view->history, &place);
    samples[i].i = amplified(x.re - view->dc.re, view->gain_bits);
    samples[i].q = amplified(x.im - view->dc.im, view->gain_bits);
  }
  clear(samples, first + held.count, span.count);
}

/// Weighs `count` samples, from number `first` of a span of `length`.
static void taper(struct GfrxSample* samples, uint32_t first, uint32_t count, uint32_t length) {
  const uint32_t step = ((uint32_t)1 << 31) / length;
  uint32_t phase = first * step + step / 2;
  for (uint32_t i = 0; i < count; ++i, phase += step) {
    const int32_t weight = gfrx_turn(phase).im;
    samples[i].i = (int16_t)gfrx_round(samples[i].i * weight, GFRX_UNIT_BITS);
    samples[i].q = (int16_t)gfrx_round(samples[i].q * weight, GFRX_UNIT_BITS);
  }
}

struct GfrxComplex gfrx_amplitude(const struct GfrxView* view, struct GfrxSpan span,
                                  uint32_t step) {
  int64_t re = 0;
  int64_t im = 0;
  for (uint32_t done = 0; done < span.count; done += piece) {
    struct GfrxSample samples[piece];
    const struct GfrxSpan part = {span.first + done,
                                  span.count - done < piece ? span.count - done : piece};
    gfrx_copy_span(view, part, samples);
    taper(samples, done, part.count, span.count);
    const struct GfrxComplex sum = gfrx_correlate(samples, part.count, part.first * step, step);
    re += sum.re;
    im += sum.im;
  }
  // Half a sine has the mean 2 / pi, which is 7 / 11.
  const struct GfrxComplex mean = {(int32_t)(re * 11 / 7 / span.count),
                                   (int32_t)(im * 11 / 7 / span.count)};
  return mean;
}

static int stands_out(const struct GfrxSample* bins, uint32_t size, uint32_t bin,
                      uint32_t prominence) {
  const uint32_t level = gfrx_power(bins[bin]) / prominence;
  unsigned neighbours = 0;
  unsigned rivals = 0;
  for (uint32_t distance = nearest; distance <= farthest && distance < size / 2; ++distance) {
    rivals += gfrx_power(bins[(bin + distance) & (size - 1)]) > level;
    rivals += gfrx_power(bins[(bin - distance) & (size - 1)]) > level;
    neighbours += 2;
  }
  return 12 * rivals <= 5 * neighbours;
}

/// The strongest bins that are above both neighbours, of `count` from `first`. Returns their
/// number.
static unsigned find_peaks(const struct GfrxSample* bins, uint32_t size, uint32_t first,
                           uint32_t count, uint32_t peaks[GFRX_MOST_LINES]) {
  unsigned found = 0;
  uint32_t bar = least_power;
  for (uint32_t i = 0; i < count; ++i) {
    const uint32_t bin = (first + i) & (size - 1);
    const uint32_t power = gfrx_power(bins[bin]);
    if (power <= bar || power <= gfrx_power(bins[(bin - 1) & (size - 1)]) ||
        power < gfrx_power(bins[(bin + 1) & (size - 1)])) {
      continue;
    }
    found += found < GFRX_MOST_LINES;
    unsigned place = found - 1;
    for (; place > 0 && gfrx_power(bins[peaks[place - 1]]) < power; --place) {
      peaks[place] = peaks[place - 1];
    }
    peaks[place] = bin;
    bar = found == GFRX_MOST_LINES ? gfrx_power(bins[peaks[found - 1]]) : bar;
  }
  return found;
}

unsigned gfrx_find_lines(const struct GfrxView* view, struct GfrxSpan span,
                         const struct GfrxLineSearch* wanted, struct GfrxSample* bins,
                         uint32_t steps[GFRX_MOST_LINES]) {
  const uint32_t size = wanted->fft_size;
  gfrx_copy_span(view, span, bins);
  taper(bins, 0, span.count, span.count);
  clear(bins, span.count, size);
  gfrx_fft(bins, size);

  const unsigned bin_bits = 33 - gfrx_width(size);
  const uint32_t count = 2 * (wanted->reach >> bin_bits) + 4;
  const unsigned peaks = find_peaks(bins, size, (wanted->centre - wanted->reach) >> bin_bits,
                                    count < size ? count : size, steps);
  unsigned lines = 0;
  for (unsigned i = 0; i < peaks; ++i) {
    if (stands_out(bins, size, steps[i], wanted->prominence)) {
      steps[lines++] = steps[i] << bin_bits;
    }
  }
  return lines;
}

/// With the magnitudes half a bin above and below, the line is (above - below) / (above + below)
/// bins higher: this taper's response falls by its own value for each bin there.
uint32_t gfrx_refine_step(const struct GfrxView* view, struct GfrxSpan span, uint32_t step) {
  const uint32_t half_bin = ((uint32_t)1 << 31) / span.count;
  return step + 2 * gfrx_imbalance(gfrx_amplitude(view, span, step + half_bin),
                                   gfrx_amplitude(view, span, step - half_bin), half_bin);
}
