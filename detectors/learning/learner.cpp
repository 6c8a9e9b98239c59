#include "detectors/learning/learner.hpp"

#include <algorithm>
#include <cmath>

#include "detectors/air/units.hpp"

namespace gfrx {
namespace {

/// How many slots the Beta prior is worth.
constexpr double table_prior_slots = 8;
constexpr double default_prior_slots = 3;
/// Powers are averaged over this many measurements.
constexpr float power_memory = 32;

/// Adds a measurement to a running mean. One that is off by more than `step` times means that the
/// level has changed, and starts the mean afresh.
void follow_power(float& mean, float& weight, float measured, float step) {
  const bool stepped = measured > step * mean || step * measured < mean;
  weight = stepped ? 1 : std::min(weight + 1, power_memory);
  mean = weight == 1 ? measured : mean + (measured - mean) / weight;
}

/// The ratio that fading over so many antennas hardly ever causes.
float unlikely_ratio(int antennas) {
  return 1.5F * std::exp(6 / std::sqrt(static_cast<float>(antennas)));
}

std::vector<float> relative_noise(const std::vector<AntennaReport>& antennas, float typical) {
  std::vector<float> noise;
  bool alike = true;
  for (const AntennaReport& antenna : antennas) {
    const float ratio = antenna.noise_variance / typical;
    noise.push_back(ratio > 1e-6F && std::isfinite(ratio) ? ratio : 1);
    alike = alike && noise.back() > 0.6F && noise.back() < 1.6F;
  }
  return alike ? std::vector<float>() : noise;
}

}  // namespace

Learner::Learner(const Cell& cell)
    : cell_(&cell),
      history_(cell.device_count()),
      table_(std::make_shared<Knowledge>(cell)),
      knowledge_(table_) {
  for (int row = 0; row < cell.device_count(); ++row) {
    history_[row].learned.id = cell.device(row).id;
    history_[row].learned.estimate.gain = cell.device(row).gain;
  }
}

void Learner::observe(const Report& report) {
  if (report.outcome != SlotOutcome::ok) {
    for (const DeviceReport& device : report.devices) {
      history_[device.row].learned.estimate.packets += device.decoded ? 1 : 0;
    }
    return;
  }
  ++slots_;
  observe_array(report);
  for (const DeviceReport& device : report.devices) {
    observe_device(device, report.slot);
  }
  if (slots_ >= next_snapshot_) {
    publish();
  }
}

LearnedState::Device Learner::up_to_date(int row) const {
  LearnedState::Device device = history_[row].learned;
  const double kept = std::exp(-static_cast<double>(slots_ - history_[row].updated) / memory);
  device.active_slots *= kept;
  device.watched_slots = kept * device.watched_slots + (1 - kept) / -std::expm1(-1 / memory);
  const double prior_slots = cell_->device(row).activity ? table_prior_slots : default_prior_slots;
  device.estimate.activity =
      static_cast<float>((device.active_slots + prior_slots * table_->activity[row]) /
                         (device.watched_slots + prior_slots));
  return device;
}

DeviceEstimate Learner::device(int row) const { return up_to_date(row).estimate; }

void Learner::observe_device(const DeviceReport& device, std::uint64_t slot) {
  history_[device.row] = {.learned = up_to_date(device.row), .updated = slots_};
  LearnedState::Device& learned = history_[device.row].learned;
  DeviceEstimate& estimate = learned.estimate;
  learned.active_slots += device.activity;
  estimate.packets += device.decoded ? 1 : 0;
  if (device.activity > 0.9F) {
    estimate.last_active_slot = slot;
  }
  // A false alarm's gain would invite the next one, so where packets can confirm it, they must.
  const bool confirmed = device.decoded || (device.activity > 0.9F && cell_->packets() == nullptr);
  if (confirmed && std::isnormal(device.gain)) {
    float gain = estimate.gain.value_or(0);
    follow_power(gain, learned.gain_weight, device.gain, unlikely_ratio(cell_->antennas()));
    estimate.gain = gain;
  }
  if (device.decoded && device.offset) {
    estimate.offset = device.offset;
    offset_power_ += (*device.offset * *device.offset - offset_power_) / (4 * power_memory);
  }
}

void Learner::observe_array(const Report& report) {
  if (report.noise_variance > 0) {
    follow_power(noise_variance_, noise_weight_, report.noise_variance,
                 unlikely_ratio(cell_->antennas()));
  }
  antennas_.resize(report.antennas.size());
  const float share = 1 / std::max(noise_weight_, 1.F);
  const auto blend = [share](float& mean, float value) {
    mean = (1 - share) * mean + share * value;
  };
  for (std::size_t m = 0; m < antennas_.size(); ++m) {
    blend(antennas_[m].power, report.antennas[m].power);
    blend(antennas_[m].noise_variance, report.antennas[m].noise_variance);
    blend(antennas_[m].dc_power, report.antennas[m].dc_power);
    blend(antennas_[m].clipped_share, report.antennas[m].clipped_share);
  }
}

void Learner::publish() {
  auto next = std::make_shared<Knowledge>(*table_);
  for (int row = 0; row < cell_->device_count(); ++row) {
    const DeviceEstimate estimate = device(row);
    next->gain[row] = estimate.gain.value_or(0);
    next->activity[row] =
        std::clamp(estimate.activity, Knowledge::least_prior, 1 - Knowledge::least_prior);
  }
  next->noise_variance = noise_variance_;
  if (noise_weight_ >= 8) {
    next->antenna_noise = relative_noise(antennas_, noise_variance_);
  }
  next->offset_spread = std::sqrt(offset_power_) * degree_per_slot(cell_->symbols());
  knowledge_ = std::move(next);
  const std::uint64_t longest_wait = 16 + cell_->device_count() / 256;
  next_snapshot_ = slots_ + std::min(1 + slots_ / 8, longest_wait);
}

LearnedState Learner::state() const {
  LearnedState state{.slots = slots_,
                     .noise_variance = noise_variance_,
                     .offset_power = offset_power_,
                     .antennas = antennas_,
                     .devices = {}};
  for (int row = 0; row < cell_->device_count(); ++row) {
    state.devices.push_back(up_to_date(row));
  }
  return state;
}

void Learner::restore(const LearnedState& state) {
  *this = Learner(*cell_);
  slots_ = state.slots;
  noise_variance_ = state.noise_variance;
  offset_power_ = state.offset_power;
  if (std::ssize(state.antennas) == cell_->antennas()) {
    antennas_ = state.antennas;
    noise_weight_ = std::min(static_cast<float>(slots_), power_memory);
  }
  for (History& history : history_) {
    history.updated = slots_;
  }
  for (const LearnedState::Device& device : state.devices) {
    if (const auto row = cell_->row_of(device.id)) {
      LearnedState::Device& learned = history_[*row].learned = device;
      learned.estimate.gain =
          device.gain_weight > 0 ? device.estimate.gain : cell_->device(*row).gain;
    }
  }
  publish();
}

}  // namespace gfrx
