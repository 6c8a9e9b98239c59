#include "detectors/recording/channel_merger.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

namespace gfrx {
namespace {

/// One group and the part of its latest run that is still unused, in samples.
struct Lane {
  ChannelGroup group;
  Run run;
  std::uint64_t next = 0;
  std::uint64_t end = 0;

  /// Moves on to a sample at `position` or later; false if there is none.
  bool advance_to(std::uint64_t position) {
    while (std::max(next, position) >= end) {
      if (!group.recording->read(run)) {
        return false;
      }
      next = run.position / group.channels;
      end = next + run.values.size() / group.channels;
    }
    next = std::max(next, position);
    return true;
  }
};

class ChannelMerger final : public Recording {
 public:
  ChannelMerger(std::vector<ChannelGroup> groups, const std::string& name) {
    info_ = groups.front().recording->info();
    info_.name = name;
    for (ChannelGroup& group : groups) {
      channels_ += group.channels;
      lanes_.emplace_back().group = std::move(group);
    }
    if (info_.values) {
      info_.values = *info_.values / lanes_.front().group.channels * channels_;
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
    Complex* column = run.values.data();
    for (Lane& lane : lanes_) {
      const std::size_t width = lane.group.channels;
      const Complex* from = lane.run.values.data() + (lane.next * width - lane.run.position);
      for (std::size_t sample = 0; sample < count; ++sample) {
        std::copy_n(from + sample * width, width, column + sample * channels_);
      }
      column += width;
      lane.next += count;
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
};

}  // namespace

std::unique_ptr<Recording> merge_channels(std::vector<ChannelGroup> groups,
                                          const std::string& name) {
  return std::make_unique<ChannelMerger>(std::move(groups), name);
}

}  // namespace gfrx
