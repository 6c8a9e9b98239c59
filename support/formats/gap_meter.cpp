#include "support/formats/gap_meter.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gfrx {
namespace {

/// What the buffers between a radio and this process can hide from the host's clock.
constexpr double buffered_s = 2;
/// So many exact stamps in a row come from a count of samples, and not from the host's clock.
constexpr int steady_stamps = 8;
/// Keeps sums of positions far from overflow, whatever rate a tag claims.
constexpr double most_lost_frames = 1e12;

}  // namespace

void GapMeter::arrive(Clock::time_point now, double seconds) {
  const std::chrono::duration<double> waited = now - arrived_.value_or(now);
  lag_s_ = std::max(0.0, lag_s_ + waited.count() - seconds);
  arrived_ = now;
}

std::optional<double> GapMeter::credible_loss(double ticks, double frames, double rate) {
  const auto loss_at = [&](int speed) { return std::round(ticks / speed - frames); };
  const auto credible = [&](int speed) {
    return loss_at(speed) >= 0 &&
           loss_at(speed) <= std::min((lag_s_ + buffered_s) * rate, most_lost_frames);
  };
  if (speed_ && credible(*speed_)) {
    return loss_at(*speed_);
  }
  if (!credible(1) && !credible(2)) {
    return std::nullopt;
  }
  if (credible(1) && credible(2) && loss_at(2) > 0) {
    // Either speed would do, so the host's clock chooses, for this once.
    const double halfway = (loss_at(1) + loss_at(2)) / 2;
    return loss_at(lag_s_ * rate > halfway ? 1 : 2);
  }
  const int speed = credible(2) ? 2 : 1;
  if (frames > 0) {
    speed_ = speed;
  }
  return loss_at(speed);
}

std::optional<std::uint64_t> GapMeter::measure(const TimeStamp& stamp, double rate, Notice notice) {
  const std::optional<TimeStamp> last = std::exchange(last_, stamp);
  if (!last) {
    return std::nullopt;
  }
  const auto whole_seconds = static_cast<std::int64_t>(stamp.seconds - last->seconds);
  const double seconds = static_cast<double>(whole_seconds) + (stamp.fraction - last->fraction);
  const auto frames = static_cast<double>(stamp.frame - last->frame);
  const std::optional<double> lost = credible_loss(seconds * rate, frames, rate);
  if (lost == 0) {
    exact_stamps_ = std::min(exact_stamps_ + 1, steady_stamps);
    record_ = exact_stamps_ == steady_stamps ? Record::steady : record_;
    return 0;
  }

  const bool believed =
      notice == Notice::given ? record_ != Record::erratic : record_ == Record::steady;
  if (notice == Notice::none) {
    record_ = believed ? Record::unproven : Record::erratic;
    exact_stamps_ = 0;
  }
  if (!lost || !believed) {
    return std::nullopt;
  }
  lag_s_ = std::max(0.0, lag_s_ - *lost / rate);
  return static_cast<std::uint64_t>(*lost);
}

}  // namespace gfrx
