// The options that choose the simulator's detectors and adjust them.
#pragma once

#include <string>
#include <vector>

#include "clients/cli/options.hpp"
#include "detectors/air/cell_config.hpp"

namespace gfrx::cli {

class DetectorOptions {
 public:
  struct Choice {
    std::string label;  ///< As the user wrote it: NAME, or NAME:KEY=VALUE:KEY=VALUE.
    CellConfig cell;
  };

  void declare(Options& options);

  /// `cell` with each of the chosen detectors, or with its own if none was chosen.
  [[nodiscard]] std::vector<Choice> apply(const CellConfig& cell) const;

 private:
  std::vector<std::string> labels_;
  std::vector<std::string> common_;  ///< KEY=VALUE for every detector.
};

}  // namespace gfrx::cli
