#include "support/formats/channel_merger.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

namespace gfrx {
namespace {

constexpr std::uint64_t silent_samples = 256;  ///< In one run.

/// One group and the part of its latest run that is still unused, in samples.
struct Lane {
  ChannelGroup group;
  Run run;
  std::uint64_t next = 0;
  std::uint64_t end = 0;
  std::uint64_t silence = 0;  ///< Values of it that have been given.

  /// Moves on to a sample at `position` or later; false if there is none.
  bool advance_to(std::uint64_t position) {
    while (std::max(next, position) >= end) {
      if (!read_run()) {
        return false;
      }
      next = run.position / group.channels;
      end = next + run.values.size() / group.channels;
    }
    next = std::max(next, position);
    return true;
  }

  /// The zeros before a late start, and then the recording's runs, moved by as much.
  bool read_run() {
    const std::uint64_t late_values = group.late_start * group.channels;
    if (silence < late_values) {
      run.position = silence;
      run.centre_frequency = group.recording->info().centre_frequency;
      run.values.assign(std::min(late_values - silence, silent_samples * group.channels), {});
      silence += run.values.size();
      return true;
    }
    const bool more = group.recording->read(run);
    run.position += late_values;
    return more;
  }
};

/// Whether each group begins before the others end, as far as their lengths are known.
bool groups_meet(const std::vector<ChannelGroup>& groups) {
  constexpr std::uint64_t longest = std::uint64_t{1} << 40;
  std::uint64_t last_start = 0;
  for (const ChannelGroup& group : groups) {
    last_start = std::max(last_start, group.late_start);
  }
  return std::all_of(groups.begin(), groups.end(), [&](const ChannelGroup& group) {
    const std::uint64_t samples = group.recording->info().values.value_or(longest) / group.channels;
    return last_start - group.late_start <= samples;
  });
}

class ChannelMerger final : public Recording {
 public:
  ChannelMerger(std::vector<ChannelGroup> groups, const std::string& name) {
    info_ = groups.front().recording->info();
    info_.name = name;
    if (!groups_meet(groups)) {
      doubt_ = name +
               ": by their metadata its recordings do not overlap in time, so they were taken to "
               "begin together";
    }
    for (ChannelGroup& group : groups) {
      group.late_start = doubt_.empty() ? group.late_start : 0;
      info_.sample_rate =
          info_.sample_rate ? info_.sample_rate : group.recording->info().sample_rate;
      if (!info_.centre_frequency) {
        info_.centre_frequency = group.recording->info().centre_frequency;
      }
      channels_ += group.channels;
      lanes_.emplace_back().group = std::move(group);
    }
    if (info_.values) {
      const ChannelGroup& first = lanes_.front().group;
      info_.values = (*info_.values / first.channels + first.late_start) * channels_;
    }
  }

  bool read(Run& run) override {
    const auto position = align();
    if (!position) {
      return false;
    }
    std::uint64_t count = UINT64_MAX;
    for (const Lane& lane : lanes_) {
      count = std::min(count, lane.end - lane.next);
    }
    const Lane& first = lanes_.front();
    run.position = *position * channels_;
    run.slot =
        first.run.position == *position * first.group.channels ? first.run.slot : std::nullopt;
    run.values.resize(count * channels_);
    run.centre_frequency.reset();
    Complex* column = run.values.data();
    for (Lane& lane : lanes_) {
      if (!run.centre_frequency) {
        run.centre_frequency = lane.run.centre_frequency;
      }
      const std::size_t width = lane.group.channels;
      const Complex* from = lane.run.values.data() + (lane.next * width - lane.run.position);
      for (std::size_t sample = 0; sample < count; ++sample) {
        std::copy_n(from + sample * width, width, column + sample * channels_);
      }
      column += width;
      lane.next += count;
    }
    if (!run.centre_frequency) {
      run.centre_frequency = info_.centre_frequency;
    }
    return true;
  }

 private:
  /// The next position that every lane holds.
  std::optional<std::uint64_t> align() {
    std::uint64_t position = 0;
    for (std::size_t agreed = 0, index = 0; agreed < lanes_.size(); ++index) {
      Lane& lane = lanes_[index % lanes_.size()];
      if (!lane.advance_to(position)) {
        note_end(lane);
        warning_ += (warning_.empty() || doubt_.empty() ? "" : "; ") + doubt_;
        return std::nullopt;
      }
      agreed = lane.next == position ? agreed + 1 : 1;
      position = lane.next;
    }
    return position;
  }

  void note_end(const Lane& ended) {
    warning_ = ended.group.recording->warning();
    for (Lane& lane : lanes_) {
      if (&lane != &ended && lane.advance_to(ended.end)) {
        warning_ =
            fmt::format("{} is shorter than {}, whose remainder is left out",
                        ended.group.recording->info().name, lane.group.recording->info().name);
        return;
      }
    }
  }

  std::vector<Lane> lanes_;
  std::size_t channels_ = 0;
  std::string doubt_;
};

}  // namespace

std::unique_ptr<Recording> merge_channels(std::vector<ChannelGroup> groups,
                                          const std::string& name) {
  return std::make_unique<ChannelMerger>(std::move(groups), name);
}

}  // namespace gfrx
