// One of the beacon's packets on its tile: its delay, its channel and its bits.
#ifndef GFRX_TILE_H
#define GFRX_TILE_H

#include "gfrx_decoder.h"
#include "gfrx_grid.h"

struct GfrxTile {
  const struct GfrxNetwork* network;
  struct GfrxSample* symbols;  ///< OFDM symbols x subcarriers.
  struct GfrxSample* channel;  ///< By subcarrier, as are the next two.
  struct GfrxSample* smoothed;
  uint16_t* phases;
  struct GfrxCell cell;
  struct GfrxPacket packet;
};

/// What a decoded tile says, in the units of its symbols.
struct GfrxTileFit {
  int32_t delay;  ///< As a time.
  int32_t step;   ///< The phase that it still gains with each sample.
  int32_t power_cdb;
  int32_t snr_cdb;
};

/// Expects the header if `sender` is 0, and otherwise that receipt packet.
void gfrx_expect_packet(struct GfrxTile* tile, unsigned sender);

/// With the tile's pilot symbols in place: the share of their energy, out of 1,024, that one path
/// explains, and that path's delay as a time. This uses the symbols up.
unsigned gfrx_match_pilots(struct GfrxTile* tile, int32_t* delay);

/// With all symbols in place: returns whether the packet decodes. Its word then has the payload.
int gfrx_read_packet(struct GfrxTile* tile, struct GfrxDecoder* decoder);

/// After the packet has decoded, when every symbol is as good as a pilot.
void gfrx_fit_tile(struct GfrxTile* tile, struct GfrxTileFit* fit);

#endif
