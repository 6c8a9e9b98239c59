// The options that say how to read samples, alike in decode, doctor, send and bridge.
#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>

#include "clients/cli/options.hpp"
#include "radio/slots/slot_stream.hpp"
#include "support/formats/recording.hpp"

namespace gfrx::cli {

struct InputOptions {
  enum class Source { file, live };

  /// Under a heading of their own.
  void declare(Options& options, Source source);

  ReadOptions file;
  StreamOptions stream;
};

/// --config and --cell, for the commands that cannot do without a cell.
struct CellOptions {
  void declare(Options& options);
  [[nodiscard]] std::shared_ptr<const Cell> load() const;

  std::filesystem::path config = "gfrx.toml";
  std::optional<std::uint32_t> id;
};

}  // namespace gfrx::cli
