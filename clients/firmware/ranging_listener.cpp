#include "clients/firmware/ranging_listener.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace gfrx {
namespace {

constexpr int blocks_a_slot = 8;
// Of a block's largest I or Q. A header's peaks are up to four times its tone's.
constexpr double least_peak = 256;
constexpr double usual_peak = 2048;
constexpr double most_peak = 8192;

std::int16_t to_16_bits(double x) {
  return static_cast<std::int16_t>(std::lrint(std::clamp<double>(x, INT16_MIN, INT16_MAX)));
}

}  // namespace

RangingListener::RangingListener(const GfrxNetwork& network, Sink sink)
    : network_(network), sink_(std::move(sink)), slot_samples_(gfrx_slot_samples(&network)) {}

void RangingListener::push(std::span<const std::complex<float>> samples) {
  for (const std::complex<float> sample : samples) {
    block_.push_back(sample);
    if (std::ssize(block_) == slot_samples_ / blocks_a_slot) {
      listen_to_block();
    }
  }
}

void RangingListener::finish() {
  if (!block_.empty()) {
    listen_to_block();
  }
  for (Range& range : ranges_) {
    offer(range, range.listener.finish());
  }
  pass_on();
  ranges_.clear();
  last_mean_.reset();
  position_ = 0;
}

double RangingListener::peak_about(std::complex<double> dc) const {
  double peak = 0;
  for (const std::complex<float> x : block_) {
    peak = std::max({peak, std::abs(x.real() - dc.real()), std::abs(x.imag() - dc.imag())});
  }
  return peak;
}

void RangingListener::choose_ranges() {
  const std::int64_t lifetime = (network_.receipt_slots + 3) * slot_samples_;
  ranges_.remove_if([&](const Range& range) { return position_ - range.suited > lifetime; });
  // The block's own mean would hide the start of a tone at 0 Hz.
  const auto mean = std::accumulate(block_.begin(), block_.end(), std::complex<double>(),
                                    std::plus<std::complex<double>>()) /
                    static_cast<double>(block_.size());
  const std::complex<double> dc = std::exchange(last_mean_, mean).value_or(mean);
  const double peak = peak_about(dc);
  bool suited = false;
  for (Range& range : ranges_) {
    if (range.gain * peak >= least_peak && range.gain * peak_about(range.dc) <= most_peak) {
      range.suited = position_;
      suited = true;
    }
  }
  if (!suited && peak > 0) {
    Range& range = ranges_.emplace_back(network_);
    range.dc = dc;
    range.gain = usual_peak / peak;
    range.first = range.suited = position_;
  }
}

void RangingListener::listen_to_block() {
  choose_ranges();
  converted_.resize(block_.size());
  for (Range& range : ranges_) {
    std::ranges::transform(block_, converted_.begin(), [&](std::complex<double> x) {
      x = (x - range.dc) * range.gain;
      return GfrxSample{to_16_bits(x.real()), to_16_bits(x.imag())};
    });
    for (std::span<const GfrxSample> rest(converted_); !rest.empty();) {
      offer(range, range.listener.listen(rest));
    }
  }
  if (position_ > offered_) {
    pass_on();
  }
  position_ += std::ssize(block_);
  block_.clear();
}

void RangingListener::offer(const Range& range, const GfrxBeacon* beacon) {
  if (beacon == nullptr) {
    return;
  }
  const HeardBeacon heard{
      *beacon, static_cast<double>(range.first) + static_cast<double>(beacon->start) / GFRX_SAMPLE,
      beacon->power_cdb / 100.0 - 20 * std::log10(range.gain / -INT16_MIN)};
  const auto merit = [](const GfrxBeacon& b) { return std::pair(-b.unread_packets, b.snr_cdb); };
  if (best_ && best_->beacon.frame != beacon->frame) {
    pass_on();
  }
  if (!best_ || merit(*beacon) > merit(best_->beacon)) {
    best_ = heard;
  }
  offered_ = position_;
}

void RangingListener::pass_on() {
  if (const auto heard = std::exchange(best_, std::nullopt)) {
    sink_(*heard);
  }
}

}  // namespace gfrx
