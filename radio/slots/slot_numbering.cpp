#include "radio/slots/slot_numbering.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <numeric>
#include <utility>

#include "radio/slots/hop_candidates.hpp"
#include "radio/slots/lanes.hpp"

namespace gfrx {
namespace {

constexpr std::size_t periods_between_checks = 8;
constexpr std::size_t longest_rest = 1024;
constexpr std::size_t least_searched_slots = 8;
/// One hopping packet decodes under many numbers. In sparse traffic the window grows, up to a
/// limit, until it has so many slots with pilots.
constexpr std::ptrdiff_t least_busy_slots = 3;
constexpr std::size_t most_searched_slots = 64;
/// More than false alarms give.
constexpr int many_failures = 6;

}  // namespace

bool SlotNumbering::matters(const Cell& cell) {
  return cell.packets() != nullptr && (cell.pilots().hopping() || cell.slots_per_packet() > 1);
}

SlotNumbering::SlotNumbering(const Cell& cell, std::uint64_t first_slot, StreamLog& log,
                             SlotSink sink)
    : cell_(&cell),
      period_(cell.slots_per_packet()),
      first_slot_(first_slot),
      log_(&log),
      sink_(std::move(sink)),
      receiver_(cell),
      knowledge_(cell),
      evidence_(cell),
      lanes_(cell.symbols(), cell.antennas()) {
  report_.reserve(cell);
}

void SlotNumbering::push(CutSlot& slot) {
  if (slot.moved || slot.restarted || slot.number != expected_) {
    drain();
    settle(0);
    shift_ = slot.restarted ? 0 : shift_;
  }
  expected_ = slot.number + 1;
  if (unchecked_ > 0) {
    --unchecked_;
    slot.number += shift_;
    sink_(slot);
    return;
  }
  heard_.push_back(signatures_in(slot));
  window_.push_back(std::move(slot));
  if (!in_doubt_ && window_.size() >= period_ && (expected_ + shift_) % period_ == 0) {
    check_last_period();
  }
  if (in_doubt_ && enough_to_search() && !search()) {
    rest_ = std::clamp(2 * rest_, periods_between_checks, longest_rest);
    settle(rest_);
  }
}

std::ptrdiff_t SlotNumbering::busy_slots(std::size_t first, std::size_t count) const {
  return std::ranges::count_if(std::span(heard_).subspan(first, count),
                               [](const std::vector<int>& heard) { return !heard.empty(); });
}

bool SlotNumbering::enough_to_search() const {
  const std::size_t size = window_.size();
  return size >= std::max(3 * period_ - 1, least_searched_slots) &&
         (!cell_->pilots().hopping() || size >= most_searched_slots ||
          busy_slots(0, size) >= least_busy_slots * static_cast<std::ptrdiff_t>(period_));
}

void SlotNumbering::drain() {
  if ((in_doubt_ || window_.size() >= period_) && released_ < window_.size()) {
    search();
  }
  release();
}

void SlotNumbering::check_last_period() {
  const Trial trial = decode_period(window_.size() - period_, expected_ + shift_ - period_);
  if (convincing(trial)) {
    rest_ = 0;
    settle(periods_between_checks);
  } else if (trial.failed < many_failures && busy_slots(window_.size() - period_, period_) == 0) {
    // Silence, in which the detector raises a false alarm now and then.
    settle(0);
  } else {
    in_doubt_ = true;
  }
}

bool SlotNumbering::search() {
  const std::uint64_t counted = window_.front().number + shift_;
  // Under a wrong number a hopping device still decodes where it happens to take the same pilot.
  const int to_beat = 2 * decode_window(counted).decoded + (cell_->pilots().hopping() ? 1 : 0);
  for (const std::uint64_t number : candidates()) {
    if (const Trial trial = decode_window(number); convincing(trial) && trial.decoded > to_beat) {
      log_->tell(fmt::format("the packets show that slot {} is slot {}", counted, number));
      shift_ += number - counted;
      rest_ = 0;
      settle(periods_between_checks);
      return true;
    }
  }
  return false;
}

std::vector<std::uint64_t> SlotNumbering::candidates() {
  const std::uint64_t counted = window_.front().number + shift_;
  if (!cell_->pilots().hopping()) {
    std::vector<std::uint64_t> phases(period_ - 1);
    std::iota(phases.begin(), phases.end(), counted + 1);
    return phases;
  }
  // The count may also run ahead, by the slots that were cut at a wrong boundary.
  const std::uint64_t earlier = counted - std::min<std::uint64_t>(counted, 32);
  return hop_candidates(*cell_, heard_, std::array{counted, earlier, first_slot_});
}

SlotNumbering::Trial SlotNumbering::decode_window(std::uint64_t first_number) {
  Trial total;
  const bool any_busy = busy_slots(0, window_.size()) > 0;
  for (std::size_t index = (period_ - first_number % period_) % period_;
       index + period_ <= window_.size(); index += period_) {
    if (any_busy && busy_slots(index, period_) == 0) {
      continue;
    }
    const Trial trial = decode_period(index, first_number + index);
    total.decoded += trial.decoded;
    total.failed += trial.failed;
    if (total.decoded == 0 && total.failed >= many_failures) {
      break;
    }
  }
  return total;
}

SlotNumbering::Trial SlotNumbering::decode_period(std::size_t index, std::uint64_t number) {
  std::vector<RawSlot> slots;
  for (const CutSlot& slot : std::span(window_).subspan(index, period_)) {
    slots.push_back(slot.raw());
  }
  receiver_.receive(*cell_, knowledge_, {number, slots, {}}, report_);
  const auto decoded = std::count_if(report_.devices.begin(), report_.devices.end(),
                                     [](const DeviceReport& device) { return device.decoded; });
  return {static_cast<int>(decoded), report_.crc_failures};
}

bool SlotNumbering::convincing(Trial trial) const {
  return trial.decoded > 0 && (!cell_->pilots().hopping() || 2 * trial.decoded > trial.failed);
}

std::vector<int> SlotNumbering::signatures_in(const CutSlot& slot) {
  gather_lanes(lanes_, slot.values, 0, {{cell_->antennas(), cell_->symbols()}, slot.layout});
  evidence_.weigh(lanes_.row_range(0, cell_->pilot_symbols()));
  std::vector<int> signatures;
  for (int signature = 0; signature < std::ssize(evidence_.surprises()); ++signature) {
    if (evidence_.surprises()[signature] >= PilotEvidence::convincing) {
      signatures.push_back(signature);
    }
  }
  return signatures;
}

void SlotNumbering::release() {
  for (; released_ < window_.size(); ++released_) {
    CutSlot slot = window_[released_];
    slot.number += shift_;
    sink_(slot);
  }
}

void SlotNumbering::settle(std::size_t periods) {
  release();
  window_.clear();
  heard_.clear();
  released_ = 0;
  in_doubt_ = false;
  unchecked_ = periods * period_;
}

}  // namespace gfrx
