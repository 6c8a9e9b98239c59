// The options that say where a carrier is in a radio's samples, alike in decode, doctor, send and
// bridge.
#pragma once

#include <optional>
#include <string>

#include "clients/commands/input_options.hpp"
#include "clients/traffic/lock_text.hpp"
#include "radio/stream/radio_stream.hpp"

namespace gfrx::cli {

struct CarrierOptions {
  /// Under a heading of their own.
  void declare(Options& options);

  /// The cells that --config, --cell and --carrier choose.
  [[nodiscard]] CellGroup load(const CellOptions& cell) const;
  /// Nothing if the source holds slots, and so needs no front end. Throws std::invalid_argument if
  /// an option that only the front end reads was given then.
  [[nodiscard]] std::optional<FrontEndSettings> settings(const CellGroup& group,
                                                         const RecordingInfo& source) const;
  /// Says on standard error what `settings` and the tuning take from the file's name.
  void tell_of_label(const CellGroup& group, const RecordingInfo& source) const;

  std::optional<std::uint32_t> id;
  std::optional<double> sample_rate;
  std::optional<double> tune_hz;
  std::optional<double> frequency_range_hz;
  bool no_beacon = false;
  bool tiles = false;
};

}  // namespace gfrx::cli
