// From the radio's samples to the beacon's subcarriers, without DC and spurs.
#ifndef GFRX_DEMODULATOR_H
#define GFRX_DEMODULATOR_H

#include "gfrx_grid.h"
#include "gfrx_lines.h"

#define GFRX_MOST_SPURS 4  ///< DC is one of them.

struct GfrxSpur {
  uint32_t step;
  struct GfrxComplex amplitude;  ///< With four bits of fraction.
};

struct GfrxDemodulator {
  const struct GfrxNetwork* network;
  struct GfrxView view;
  uint32_t offset_step;  ///< Of the carrier's centre.
  unsigned spur_count;
  struct GfrxSpur spurs[GFRX_MOST_SPURS];
};

/// The size of the FFT that looks for spurs, which must have no tone in its span.
uint32_t gfrx_spur_fft_size(uint32_t slot_samples);

/// Takes the gain, the DC and the spurs from a history in which a tone has just been found.
void gfrx_survey(struct GfrxDemodulator* demodulator, const struct GfrxHistory* radio,
                 uint32_t slot_samples, struct GfrxSample* bins);

/// The number of the first sample that is read of a symbol: half way through its prefix. `body` is
/// the time at which that prefix ends.
uint32_t gfrx_window_start(const struct GfrxNetwork* network, unsigned symbol, int64_t body);

/// Writes the amplitude of each subcarrier, in the view's units. `samples` has room for the FFT.
/// With `follow_spurs` it also adapts to them, and the symbols must come in order.
void gfrx_demodulate(struct GfrxDemodulator* demodulator, unsigned symbol, int64_t body,
                     int follow_spurs, struct GfrxSample* samples, struct GfrxSample* subcarriers);

#endif
