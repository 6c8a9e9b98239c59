// Goes through the slots of a recording, with a progress bar and a warning for whatever is left
// out.
#pragma once

#include <functional>
#include <string>

#include "clients/cli/terminal.hpp"
#include "clients/commands/input_options.hpp"

namespace gfrx::cli {

class Playback {
 public:
  /// Throws std::invalid_argument if the recording is malformed or does not fit the cell.
  Playback(const Cell& cell, const std::filesystem::path& path, const InputOptions& input);

  /// Until the end, Ctrl-C, or `finished` says so. `note` is shown beside the bar.
  void play(const SlotSink& sink, const std::function<std::string()>& note,
            const std::function<bool()>& finished);

  /// Call before printing to the terminal.
  void clear_progress() { progress_.clear(); }

 private:
  void report_end(const SlotStream& stream, const StreamLog& log, std::uint64_t slots) const;

  const Cell* cell_;
  SlotShape shape_;
  StreamOptions options_;
  std::unique_ptr<Recording> recording_;
  ProgressBar progress_;
};

}  // namespace gfrx::cli
