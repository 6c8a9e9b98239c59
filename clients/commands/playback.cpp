#include "clients/commands/playback.hpp"

#include <algorithm>
#include <utility>

#include "clients/cli/terminal.hpp"
#include "clients/commands/counted.hpp"
#include "detectors/air/cell.hpp"

namespace gfrx::cli {

namespace {

/// Of the samples. Blanking less than this costs no packets, and noise alone causes a little.
constexpr double notable_blanked_share = 0.01;

void warn_of_band(const StreamLog& log) {
  if (log.not_finite_samples > 0) {
    warn(counted(log.not_finite_samples, "sample is", "samples are") +
         " NaN, infinity or absurd, and taken as 0");
  }
  const double blanked = static_cast<double>(log.blanked_samples) /
                         static_cast<double>(std::max<std::uint64_t>(log.samples, 1));
  if (blanked >= notable_blanked_share) {
    warn(fmt::format("{:.1f}% of the samples were blanked, as impulses or frozen values",
                     100 * blanked));
  }
  if (log.abandoned_searches > 0) {
    warn(fmt::format("the search for the carrier gave up on {} with power; packets may be missing",
                     counted(log.abandoned_searches, "stretch", "stretches")));
  }
}

const char* why_passed_over(const RadioStream& stream) {
  if (stream.follows_beacon()) {
    return stream.locked() ? "before the beacon was heard"
                           : "and no beacon was heard; if the samples hold none, add --no-beacon";
  }
  return stream.locked() ? "before the pilots showed the boundary"
                         : "and no pilots showed the boundary";
}

std::unique_ptr<Recording> open_for(const CellGroup& group, const std::filesystem::path& path,
                                    const InputOptions& input, const CarrierOptions& carrier) {
  const Cell& cell = *group.cells[group.chosen.value_or(0)];
  auto recording = open_recording(path, {cell.antennas(), cell.symbols()}, input.file);
  carrier.tell_of_label(group, recording->info());
  return recording;
}

}  // namespace

Playback::Playback(const CellGroup& group, const std::filesystem::path& path,
                   const InputOptions& input, const CarrierOptions& carrier)
    : wanted_cells_(group.wanted()),
      recording_(open_for(group, path, input, carrier)),
      stream_(group, recording_->info(), input.stream, carrier.settings(group, recording_->info()),
              log_,
              [this](CutSlot& slot) {
                ready_.push_back(std::move(slot));
                any_slot_ = true;
              }),
      last_number_(input.stream.first_slot.value_or(0)) {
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
  constexpr std::uint64_t quarter = UINT64_MAX / 4;
  if (std::exchange(last_number_, slot.number) > 3 * quarter && slot.number < quarter &&
      !slot.restarted) {
    throw std::invalid_argument(fmt::format(
        "the slots count past {}, the largest slot number; give a lower --first-slot", UINT64_MAX));
  }
  return slot;
}

std::uint64_t Playback::expected_slots() const {
  const auto values = static_cast<double>(recording_->info().values.value_or(0));
  return wanted_cells_ * static_cast<std::uint64_t>(values / stream_.slot_values());
}

void Playback::warn_of_remains() const {
  const std::string& name = recording_->info().name;
  if (!recording_->warning().empty()) {
    warn(recording_->warning());
  }
  warn_of_band(log_);
  if (log_.gaps > 1) {
    warn(fmt::format("{} gaps took {} in all", log_.gaps, counted(log_.lost_slots, "slot")));
  }
  if (log_.missed_beacons > 1) {
    warn(fmt::format("{} of {} beacons were not heard", log_.missed_beacons,
                     log_.missed_beacons + log_.beacons));
  }
  if (log_.skipped_slots > 0) {
    warn(fmt::format("{} passed over {}", counted(log_.skipped_slots, "slot was", "slots were"),
                     why_passed_over(stream_)));
  }
  if (stream_.leftover() > 0) {
    warn(
        fmt::format("{} ends in mid-slot: the incomplete last slot, with {} of its {} samples, is "
                    "left out",
                    name, stream_.leftover(), stream_.slot_values()));
  } else if (!any_slot_ && log_.skipped_slots == 0) {
    warn(fmt::format("{} holds no whole slot", name));
  }
}

}  // namespace gfrx::cli
