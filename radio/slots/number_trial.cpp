#include "radio/slots/number_trial.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "detectors/receiver/detector_table.hpp"

namespace gfrx {
namespace {

constexpr float failure_nats = std::numbers::ln2_v<float>;
/// More than any search asks for.
constexpr float decisive_nats = 100;

/// It is ln(L / 2), but stays above 0 for the shortest pilots.
float hopping_packet_nats(const Cell& cell) {
  return std::log(static_cast<float>(cell.pilot_symbols() + 1) / 2);
}

/// Nothing can be learned under a wrong number. A table that expects far more devices than the
/// antennas can separate would have the noise explained as devices, so its load is scaled down.
Knowledge modest_knowledge(const Cell& cell) {
  Knowledge knowledge(cell);
  const float load = std::reduce(knowledge.activity.begin(), knowledge.activity.end());
  for (float& activity : knowledge.activity) {
    activity *= std::min(1.F, static_cast<float>(cell.antennas()) / load);
  }
  return knowledge;
}

}  // namespace

NumberTrial::NumberTrial(const Cell& cell)
    : cell_(&cell),
      worst_nats_(-std::max(hopping_packet_nats(cell), failure_nats)),
      packet_nats_(cell.pilots().hopping() ? hopping_packet_nats(cell) : decisive_nats),
      receiver_(cell),
      knowledge_(modest_knowledge(cell)),
      period_(cell.slots_per_packet()) {
  report_.reserve(cell);
}

NumberTrial::Outcome NumberTrial::decode(std::span<const CutSlot> slots,
                                         std::uint64_t first_number) {
  for (std::size_t index = 0; index < period_.size(); ++index) {
    period_[index] = index < slots.size() ? slots[index].raw() : RawSlot();
  }
  receiver_.receive(*cell_, knowledge_, {first_number, period_, {}}, report_);
  Outcome outcome;
  outcome.decoded =
      static_cast<int>(std::ranges::count_if(report_.devices, &DeviceReport::decoded));
  outcome.decoded += report_.unlisted_packets;
  outcome.failed = report_.crc_failures;
  outcome.nats = std::max(worst_nats_, static_cast<float>(outcome.decoded) * packet_nats_ -
                                           static_cast<float>(outcome.failed) * failure_nats);
  outcome.cost = cell_->slots_per_packet() * slot_cost(outcome.decoded + outcome.failed);
  return outcome;
}

std::vector<int> NumberTrial::signatures_in(const CutSlot& slot) {
  if (!stage_) {
    stage_.emplace(*cell_, find_detector(cell_->config().detector));
    scratch_ = Matrix(cell_->symbols(), cell_->antennas());
  }
  stage_->start(*cell_, knowledge_, slot.number, slot.raw(), scratch_);
  constexpr float sure_activity = 0.9F;
  std::vector<int> signatures;
  for (const Stream& stream : stage_->detection().streams) {
    if (stream.activity > sure_activity) {
      signatures.push_back(stream.signature);
    }
  }
  return signatures;
}

// Each stream has its channel fitted to the samples, and is decoded for every device on its pilot.
double NumberTrial::slot_cost(int streams) const {
  constexpr double per_slot = 50;
  constexpr double per_sample = 0.01;
  constexpr double per_word = 10;
  const double samples = static_cast<double>(cell_->antennas()) * cell_->symbols();
  const double words =
      cell_->pilots().hopping() ? 1.0 * cell_->device_count() / cell_->pilots().size() : 1;
  return per_slot + (1 + streams) * per_sample * samples + streams * words * per_word;
}

}  // namespace gfrx
