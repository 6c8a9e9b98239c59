#include "radio/sinks/playout.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <thread>
#include <tuple>
#include <utility>
#include <vector>

namespace gfrx {
namespace {

/// No write and no sleep is longer, so that the lead is kept to about this.
constexpr double playout_step_s = 0.01;

void sleep_at_most_a_step(double seconds) {
  std::this_thread::sleep_for(std::chrono::duration<double>(std::min(seconds, playout_step_s)));
}

/// Only the bursts are sent, each with its time. One that is missed does not move the others.
class TimedPlayout final : public Playout {
 public:
  TimedPlayout(LiveSink& sink, const PlayoutSettings& settings, std::int64_t now)
      : sink_(&sink),
        rate_(settings.sample_rate),
        lead_(std::llround(settings.lead_s * rate_)),
        origin_(now + lead_) {}

  std::optional<std::int64_t> approach(std::int64_t position) override {
    const std::int64_t ahead = ahead_of_clock(position);
    if (ahead > lead_) {
      sleep_at_most_a_step(static_cast<double>(ahead - lead_) / rate_);
      return std::nullopt;
    }
    // The burst has yet to be made, and to reach the radio.
    const std::int64_t overdue = lead_ / 8 - ahead;
    behind_ = behind_ || overdue > 0;
    return overdue;
  }

  void leave_out(std::int64_t /*samples*/) override {}
  void begin(std::int64_t position, std::size_t samples) override {
    sink_->begin_burst(origin_ + position, samples);
  }
  std::size_t play(std::span<const Complex> rest) override { return sink_->write(rest); }
  bool finish(std::int64_t end) override { return approach(end + lead_).has_value(); }
  bool fell_behind() override { return std::exchange(behind_, false); }
  [[nodiscard]] std::string_view manner() const override { return "in bursts, by its clock"; }

 private:
  [[nodiscard]] std::int64_t ahead_of_clock(std::int64_t position) {
    return origin_ + position - sink_->clock().value();
  }

  LiveSink* sink_;
  double rate_;
  std::int64_t lead_;
  std::int64_t origin_;  ///< The radio's time at position 0.
  bool behind_ = false;
};

/// The silence is sent too. The sink's clock cannot be read, so the host's stands in for it.
class StreamPlayout final : public Playout {
 public:
  StreamPlayout(LiveSink& sink, const PlayoutSettings& settings)
      : sink_(&sink),
        rate_(settings.sample_rate),
        lead_s_(settings.lead_s),
        period_s_(settings.period_s),
        tolerance_(sink.traits().holds_back ? clock_tolerance : 0),
        silence_(std::llround(std::ceil(playout_step_s * rate_))) {}

  std::optional<std::int64_t> approach(std::int64_t position) override {
    if (!finish(position) || !await_time() || !sink_->await_room()) {
      return std::nullopt;
    }
    note_stall();
    return std::llround((stalled_s_ - period_s_) * rate_);
  }

  void leave_out(std::int64_t samples) override {
    written_ += samples;
    stalled_s_ -= static_cast<double>(samples) / rate_;
  }

  void begin(std::int64_t /*position*/, std::size_t /*samples*/) override {}

  std::size_t play(std::span<const Complex> rest) override {
    if (!await_time()) {
      waited_ = true;
      return 0;
    }
    const std::size_t taken = sink_->write(rest.first(std::min(rest.size(), silence_.size())));
    if (taken > 0) {
      note_stall();
      written_ += static_cast<std::int64_t>(taken);
      const double pace = std::exchange(waited_, false) ? 1 - tolerance_ : 1 + tolerance_;
      played_until_s_ += pace * static_cast<double>(taken) / rate_;
    }
    return taken;
  }

  bool finish(std::int64_t end) override {
    if (written_ < end) {
      const auto left = static_cast<std::size_t>(end - written_);
      std::ignore = play(std::span(silence_).first(std::min(left, silence_.size())));
    }
    return written_ >= end;
  }

  bool fell_behind() override { return std::exchange(behind_, false); }
  [[nodiscard]] std::string_view manner() const override { return "as one stream, in real time"; }

 private:
  using Clock = std::chrono::steady_clock;

  /// A radio's crystal and the host's may differ by this. So the host's time is taken to run faster
  /// while the sink could take more, and slower while the sink holds the samples back.
  static constexpr double clock_tolerance = 100e-6;
  /// A sink takes whole buffers, and so is at times this far behind without having stalled.
  static constexpr double longest_buffer_s = 0.25;

  [[nodiscard]] double ahead_s() const {
    return played_until_s_ - std::chrono::duration<double>(Clock::now() - began_).count();
  }

  [[nodiscard]] bool await_time() const {
    const double early_s = ahead_s() - lead_s_;
    if (early_s > 0) {
      sleep_at_most_a_step(early_s);
    }
    return early_s <= 0;
  }

  /// Catching up would only fill the sink's buffers, so the time is written off.
  void note_stall() {
    if (const double behind_s = -ahead_s(); behind_s > longest_buffer_s) {
      played_until_s_ += behind_s;
      stalled_s_ += behind_s;
      behind_ = true;
    }
  }

  LiveSink* sink_;
  double rate_;
  double lead_s_;
  double period_s_;
  double tolerance_;
  std::vector<Complex> silence_;
  std::int64_t written_ = 0;
  Clock::time_point began_ = Clock::now();
  double played_until_s_ = 0;  ///< When what was written will have been played, from `began_`.
  double stalled_s_ = 0;       ///< Less what was left out for it.
  bool waited_ = false;        ///< For the time, since the last write.
  bool behind_ = false;
};

}  // namespace

std::unique_ptr<Playout> start_playout(LiveSink& sink, const PlayoutSettings& settings) {
  if (const auto now = sink.clock()) {
    return std::make_unique<TimedPlayout>(sink, settings, *now);
  }
  return std::make_unique<StreamPlayout>(sink, settings);
}

}  // namespace gfrx
