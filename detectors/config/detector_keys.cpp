#include "detectors/config/detector_keys.hpp"

namespace gfrx {

DetectorSettings read_detector_keys(ConfigTable& cell) {
  DetectorSettings settings;
  settings.iterations = cell.integer("iterations", 1, 100);
  settings.decoder_iterations = cell.integer("decoder_iterations", 1, 1000);
  settings.second_chance = cell.boolean("second_chance");
  return settings;
}

}  // namespace gfrx
