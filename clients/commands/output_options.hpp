// The options that say where a transmitter's samples go and how strong they are, alike in transmit
// and beacon.
#pragma once

#include <filesystem>
#include <optional>

#include "clients/simulator/baseband.hpp"

namespace gfrx::cli {

struct OutputOptions {
  /// Under a heading of their own. Returns --output.
  Option& declare(Options& options);

  /// Nothing if --gain is given instead. Throws std::invalid_argument if both are.
  [[nodiscard]] std::optional<double> wanted_peak() const;
  /// Of the file, but for its rate and its description. Throws std::invalid_argument.
  [[nodiscard]] BasebandSettings settings(const CellConfig& cell) const;

  std::filesystem::path path;
  std::optional<SampleFormat> format;
  RadioSettings radio;
  std::optional<double> peak;
  std::optional<double> gain;
};

}  // namespace gfrx::cli
