// The slots of a recording one by one, with a warning for whatever is left out.
#pragma once

#include <deque>

#include "clients/commands/carrier_options.hpp"
#include "clients/traffic/radio_report.hpp"

namespace gfrx::cli {

class Playback {
 public:
  /// Throws std::invalid_argument if the recording is malformed or does not fit the cells, which
  /// must outlive the playback.
  Playback(const CellGroup& group, const std::filesystem::path& path, const InputOptions& input,
           const CarrierOptions& carrier);

  /// The cells' slots take turns. Nothing at the end, or after Ctrl-C.
  [[nodiscard]] std::optional<CutSlot> next();
  /// Over all the cells, by the size of the file; 0 if that is unknown.
  [[nodiscard]] std::uint64_t expected_slots() const;
  [[nodiscard]] std::uint64_t skipped_slots() const { return log_.skipped_slots; }
  [[nodiscard]] std::optional<CarrierLock> carrier_lock() const { return stream_.carrier_lock(); }
  [[nodiscard]] v1::RadioReport radio() const {
    return radio_report(stream_.state(), carrier_lock(), log_);
  }

 private:
  void warn_of_remains() const;

  std::size_t wanted_cells_;
  std::unique_ptr<Recording> recording_;
  StreamLog log_;
  RadioStream stream_;
  Run run_;
  std::deque<CutSlot> ready_;
  std::uint64_t last_number_;
  bool any_slot_ = false;
  bool ended_ = false;
};

}  // namespace gfrx::cli
