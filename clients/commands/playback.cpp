#include "clients/commands/playback.hpp"

#include "detectors/air/cell.hpp"

namespace gfrx::cli {

Playback::Playback(const Cell& cell, const std::filesystem::path& path, const InputOptions& input)
    : cell_(&cell),
      shape_{cell.antennas(), cell.symbols()},
      options_(input.stream),
      recording_(open_recording(path, shape_, input.file)),
      progress_("slots", recording_->info().values.value_or(0) / shape_.values()) {}

void Playback::play(const SlotSink& sink, const std::function<std::string()>& note,
                    const std::function<bool()>& finished) {
  constexpr int most_events = 10;
  int events = 0;
  StreamLog log;
  log.tell = [&events](const std::string& event) {
    if (events <= most_events) {
      warn(events++ < most_events ? event : "further gaps and moves are only counted");
    }
  };
  std::uint64_t slots = 0;
  const auto stopped = [&finished] { return interrupted() || finished(); };
  SlotStream stream(*cell_, recording_->info(), options_, log, [&](CutSlot& slot) {
    if (!stopped()) {
      sink(slot);
      progress_.update(++slots, progress_.due() ? note() : "");
    }
  });
  for (Run run; !stopped() && recording_->read(run);) {
    stream.push(run);
  }
  stream.drain();
  progress_.clear();
  if (!stopped()) {
    report_end(stream, log, slots);
  }
}

void Playback::report_end(const SlotStream& stream, const StreamLog& log,
                          std::uint64_t slots) const {
  const std::string& name = recording_->info().name;
  if (!recording_->warning().empty()) {
    warn(recording_->warning());
  }
  if (log.gaps > 1) {
    warn(fmt::format("{} gaps took {} slots in all", log.gaps, log.lost_slots));
  }
  if (log.skipped_slots > 0) {
    warn(fmt::format("{} slots were passed over {}", log.skipped_slots,
                     stream.locked() ? "before the pilots showed the boundary"
                                     : "and no pilots showed the boundary"));
  }
  if (stream.leftover() > 0) {
    warn(
        fmt::format("{} ends in mid-slot: the incomplete last slot, with {} of its {} samples, is "
                    "left out",
                    name, stream.leftover(), shape_.values()));
  } else if (slots == 0 && log.skipped_slots == 0) {
    warn(fmt::format("{} holds no whole slot", name));
  }
}

}  // namespace gfrx::cli
