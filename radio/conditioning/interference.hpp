// What the conditioner has taken out of a stream, for the doctor and for the log.
#pragma once

#include <vector>

namespace gfrx {

/// Frequencies are from where the carrier's centre was said to be.
struct Interference {
  struct Spur {
    double frequency_hz = 0;
    double level_db = 0;  ///< Over what else there is in one subcarrier's width, on average.
  };
  /// The strongest of what was filtered out beside the cells.
  struct Neighbour {
    double frequency_hz = 0;
    double level_db = 0;  ///< Of its peak over the rest of the band, on the usual occasion.
    double share = 0;     ///< Of the time in which any was there; 0 if there never was.
  };

  std::vector<Spur> spurs;  ///< Steady tones in or near the cells, other than DC; strongest first.
  Neighbour neighbour;
  // By antenna, the share of its samples that were set to zero.
  std::vector<double> impulse_share;
  std::vector<double> frozen_share;
};

}  // namespace gfrx
