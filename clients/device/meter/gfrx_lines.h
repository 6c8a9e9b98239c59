// The recent past of a stream, and the spectral lines in it: the beacon's tone, DC and spurs.
//
// Samples have numbers that wrap round at 2^32. A line a exp(j step n) has the amplitude a.
#ifndef GFRX_LINES_H
#define GFRX_LINES_H

#include "gfrx_arithmetic.h"

#define GFRX_MOST_LINES 8
#define GFRX_RAW_BITS 8        ///< A view gives the radio's samples so many bits of fraction.
#define GFRX_VIEW_LIMIT 22000  ///< Of I and of Q, so that a magnitude suits the FFT.

/// A ring of the radio's samples or else of filtered ones, which need more bits.
struct GfrxHistory {
  struct GfrxSample* raw;
  struct GfrxComplex* filtered;
  uint32_t size;
  uint32_t filled;
  uint32_t head;  ///< The place of the next sample.
  uint32_t end;   ///< Its number.
};

/// Samples number `first` and on.
struct GfrxSpan {
  uint32_t first;
  uint32_t count;
};

/// A history less its DC, and times 2^gain_bits. What it does not hold is zero.
struct GfrxView {
  const struct GfrxHistory* history;
  struct GfrxComplex dc;
  int gain_bits;
};

/// Where to look for lines, and for which.
struct GfrxLineSearch {
  uint32_t fft_size;    ///< A power of two.
  uint32_t centre;      ///< A step,
  uint32_t reach;       ///< and the most by which a line's may differ.
  uint32_t prominence;  ///< A line is so many times as strong as most bins near it.
};

/// After samples have been written from the head on, and not past the ring's end.
GFRX_INLINE void gfrx_advance(struct GfrxHistory* history, uint32_t count) {
  history->head = history->head + count == history->size ? 0 : history->head + count;
  history->filled += history->filled < history->size ? count : 0;
  history->end += count;
}

/// The span from `oldest` to `newest` samples before the end.
struct GfrxSpan gfrx_span_by_age(const struct GfrxHistory* history, uint32_t oldest,
                                 uint32_t newest);

/// Takes the DC from one span, and the gain that brings the peak of another to 2^13 or 2^14.
void gfrx_open_view(struct GfrxView* view, const struct GfrxHistory* history,
                    struct GfrxSpan for_dc, struct GfrxSpan for_gain);

void gfrx_copy_span(const struct GfrxView* view, struct GfrxSpan span, struct GfrxSample* samples);

/// A line's amplitude in a span. This and what follows weigh the span by half a sine.
struct GfrxComplex gfrx_amplitude(const struct GfrxView* view, struct GfrxSpan span, uint32_t step);

/// Writes the steps of the lines that stand out of their neighbourhood, the strongest first, and
/// returns their number. `bins` has room for the FFT, and that for the span.
unsigned gfrx_find_lines(const struct GfrxView* view, struct GfrxSpan span,
                         const struct GfrxLineSearch* wanted, struct GfrxSample* bins,
                         uint32_t steps[GFRX_MOST_LINES]);

/// A better step for a line that is within half a bin of this one.
uint32_t gfrx_refine_step(const struct GfrxView* view, struct GfrxSpan span, uint32_t step);

#endif
