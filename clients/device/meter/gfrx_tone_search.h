// The search for the beacon's tone: a line that lasts for a slot, and then ends.
#ifndef GFRX_TONE_SEARCH_H
#define GFRX_TONE_SEARCH_H

#include "gfrx_grid.h"
#include "gfrx_lines.h"

/// In eighths of a slot: a tone is reported when its end is between these ages, and that end may be
/// wrong by one eighth.
#define GFRX_NEWEST_END 3
#define GFRX_OLDEST_END 6

struct GfrxToneSearch {
  struct GfrxHistory band;  ///< Where the tone can be, with one sample for `decimation`.
  struct GfrxSample* taps;  ///< Twice `decimation` of them.
  uint32_t decimation;
  struct GfrxLineSearch wanted;  ///< In the band.
  uint32_t slot;                 ///< In the band's samples, as are the next three.
  uint32_t length;               ///< Of the tone.
  uint32_t piece;                ///< Its end is found to within so many.
  uint32_t until_search;
  uint32_t bar;  ///< Out of 256: what keeps more of the tone's amplitude is still the tone.
};

struct GfrxToneFound {
  int32_t offset_step;  ///< Its phase step in the radio's samples, less what that should be.
  uint32_t age;         ///< Of its end, in the radio's samples.
};

/// Sets all but the pointers.
void gfrx_plan_tone_search(struct GfrxToneSearch* search, const struct GfrxNetwork* network);

void gfrx_design_taps(struct GfrxToneSearch* search, const struct GfrxNetwork* network);

/// Adds a sample to the band, after each `decimation` of the radio's but the first. Returns whether
/// it is time to search.
int gfrx_filter_band(struct GfrxToneSearch* search, const struct GfrxHistory* radio);

/// Writes the tones that have just ended, the strongest first, and returns their number. `bins`
/// has room for the search's FFT.
unsigned gfrx_find_tones(const struct GfrxToneSearch* search, struct GfrxSample* bins,
                         struct GfrxToneFound tones[GFRX_MOST_LINES]);

#endif
