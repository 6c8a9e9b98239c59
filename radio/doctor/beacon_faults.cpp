#include "radio/doctor/beacon_faults.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

namespace gfrx {
namespace {

class RangesOfRecording final : public Recording {
 public:
  RangesOfRecording(std::unique_ptr<Recording> whole, std::vector<ValueRange> ranges)
      : whole_(std::move(whole)), ranges_(std::move(ranges)) {
    info_ = whole_->info();
  }

  bool read(Run& run) override {
    while (next_ < ranges_.size()) {
      const std::uint64_t end = held_.position + held_.values.size();
      const std::uint64_t first = std::max(ranges_[next_].first, held_.position);
      const std::uint64_t last = std::min(ranges_[next_].last, end);
      if (first < last) {
        const auto values = std::span(held_.values).subspan(first - held_.position, last - first);
        run = {first, {}, {values.begin(), values.end()}, held_.centre_frequency};
      }
      if (ranges_[next_].last <= end) {
        ++next_;
      } else if (!whole_->read(held_)) {
        next_ = ranges_.size();
      }
      if (first < last) {
        return true;
      }
    }
    return false;
  }

 private:
  std::unique_ptr<Recording> whole_;
  std::vector<ValueRange> ranges_;
  std::size_t next_ = 0;
  Run held_;
};

}  // namespace

Finding no_beacon_finding(const Diagnosis& by_pilots) {
  const bool misread = std::ranges::any_of(
      by_pilots.findings, [](const Finding& finding) { return !finding.options.empty(); });
  if (by_pilots.mended.packets > 0 && !misread) {
    return {"no-beacon", "No beacon is heard, but packets decode by their own pilots.",
            "Check that the beacon is sent, with this [carrier.beacon]; or add --no-beacon",
            "--no-beacon"};
  }
  return {"no-beacon", "No beacon is heard.",
          misread ? "Mend the other faults first"
                  : "Check that it is sent, with this [carrier.beacon], and record a whole frame",
          ""};
}

std::vector<Finding> beacon_faults(const CarrierPass& pass) {
  std::vector<Finding> found;
  const StreamLog& log = pass.log;
  if (log.missed_beacons > 0) {
    found.push_back({"missed-beacons",
                     fmt::format("{} of {} beacons are not heard.", log.missed_beacons,
                                 log.missed_beacons + log.beacons),
                     "Check that the transmitter keeps up, and that the receiver hears it well",
                     ""});
  }
  if (log.boundary_moves > 0) {
    found.push_back(
        {"slot-boundary",
         fmt::format("{} of {} beacons come out of their time, so a radio drops samples.",
                     log.boundary_moves, log.beacons),
         "Check the receiver for overflows, and the transmitter for underflows", ""});
  }
  return found;
}

std::unique_ptr<Recording> only_within(std::unique_ptr<Recording> whole,
                                       std::vector<ValueRange> ranges) {
  return std::make_unique<RangesOfRecording>(std::move(whole), std::move(ranges));
}

}  // namespace gfrx
