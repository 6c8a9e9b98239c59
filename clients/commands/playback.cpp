#include "clients/commands/playback.hpp"

#include "clients/cli/terminal.hpp"
#include "detectors/air/cell.hpp"

namespace gfrx::cli {

Playback::Playback(const Cell& cell, const std::filesystem::path& path, const InputOptions& input)
    : shape_{cell.antennas(), cell.symbols()},
      recording_(open_recording(path, shape_, input.file)),
      stream_(cell, recording_->info(), input.stream, log_, [this](CutSlot& slot) {
        ready_.push_back(std::move(slot));
        any_slot_ = true;
      }) {
  log_.tell = [events = 0](const std::string& event) mutable {
    constexpr int most_events = 10;
    if (events <= most_events) {
      warn(events++ < most_events ? event : "further gaps and moves are only counted");
    }
  };
}

std::optional<CutSlot> Playback::next() {
  while (ready_.empty() && !ended_ && !interrupted()) {
    ended_ = !recording_->read(run_);
    if (ended_) {
      stream_.drain();
      warn_of_remains();
    } else {
      stream_.push(run_);
    }
  }
  if (ready_.empty() || interrupted()) {
    return std::nullopt;
  }
  CutSlot slot = std::move(ready_.front());
  ready_.pop_front();
  return slot;
}

std::uint64_t Playback::expected_slots() const {
  return recording_->info().values.value_or(0) / shape_.values();
}

void Playback::warn_of_remains() const {
  const std::string& name = recording_->info().name;
  if (!recording_->warning().empty()) {
    warn(recording_->warning());
  }
  if (log_.gaps > 1) {
    warn(fmt::format("{} gaps took {} slots in all", log_.gaps, log_.lost_slots));
  }
  if (log_.skipped_slots > 0) {
    warn(fmt::format("{} slots were passed over {}", log_.skipped_slots,
                     stream_.locked() ? "before the pilots showed the boundary"
                                      : "and no pilots showed the boundary"));
  }
  if (stream_.leftover() > 0) {
    warn(
        fmt::format("{} ends in mid-slot: the incomplete last slot, with {} of its {} samples, is "
                    "left out",
                    name, stream_.leftover(), shape_.values()));
  } else if (!any_slot_ && log_.skipped_slots == 0) {
    warn(fmt::format("{} holds no whole slot", name));
  }
}

}  // namespace gfrx::cli
