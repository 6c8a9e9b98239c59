// The slots of a recording one by one, with a warning for whatever is left out.
#pragma once

#include <deque>

#include "clients/commands/input_options.hpp"

namespace gfrx::cli {

class Playback {
 public:
  /// Throws std::invalid_argument if the recording is malformed or does not fit the cell, which
  /// must outlive the playback.
  Playback(const Cell& cell, const std::filesystem::path& path, const InputOptions& input);

  /// Nothing at the end, or after Ctrl-C.
  [[nodiscard]] std::optional<CutSlot> next();
  /// By the size of the file; 0 if that is unknown.
  [[nodiscard]] std::uint64_t expected_slots() const;

 private:
  void warn_of_remains() const;

  SlotShape shape_;
  std::unique_ptr<Recording> recording_;
  StreamLog log_;
  SlotStream stream_;
  Run run_;
  std::deque<CutSlot> ready_;
  bool any_slot_ = false;
  bool ended_ = false;
};

}  // namespace gfrx::cli
