// What the meter's files need to know of a network's grid.
#ifndef GFRX_GRID_H
#define GFRX_GRID_H

#include "gfrx_arithmetic.h"
#include "gfrx_network.h"

/// The tone, the header and the silence: the downlink's slots beside those of the receipts.
#define GFRX_OTHER_DOWNLINK_SLOTS 3U

uint32_t gfrx_prefix(const struct GfrxNetwork* network, unsigned symbol);

/// The subcarrier of the beacon's tone.
int32_t gfrx_tone_subcarrier(const struct GfrxNetwork* network);

/// The phase by which a subcarrier turns in one sample.
uint32_t gfrx_subcarrier_step(const struct GfrxNetwork* network, int32_t subcarrier);

/// The time that so many of the network's samples take by a crystal that runs fast.
int64_t gfrx_stretch(int64_t samples, int32_t clock_ppb);

/// Of an uplink on a network that has passed its own check.
enum GfrxStatus gfrx_check_tile(const struct GfrxNetwork* network, const struct GfrxUplink* uplink);

#endif
