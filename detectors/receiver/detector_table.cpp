#include "detectors/receiver/detector_table.hpp"

#include <stdexcept>
#include <string>
#include <vector>

#include "detectors/joint/joint_detector.hpp"
#include "detectors/paper/paper_table.hpp"

namespace gfrx {

std::span<const DetectorSpec> detector_table() {
  static const std::vector<DetectorSpec> table = [] {
    std::vector specs = {joint_detector()};
    for (const PaperScheme& scheme : paper_schemes()) {
      specs.push_back(paper_spec(scheme));
    }
    return specs;
  }();
  return table;
}

const DetectorSpec& find_detector(std::string_view name) {
  std::string known;
  for (const DetectorSpec& spec : detector_table()) {
    if (spec.name == name) {
      return spec;
    }
    known.append(known.empty() ? "" : ", ").append(spec.name);
  }
  throw std::invalid_argument("there is no detector named \"" + std::string(name) +
                              "\"; the detectors are " + known);
}

}  // namespace gfrx
