#include "radio/sources/gnuradio_source.hpp"

#include <fmt/core.h>

#include <utility>

#include "radio/sources/sink_connection.hpp"
#include "support/text/text.hpp"

namespace gfrx {
namespace {

class GnuRadioSource final : public LiveSource {
 public:
  GnuRadioSource(const GnuRadioSettings& settings, SourceListener listener)
      : settings_(settings),
        listener_(std::move(listener)),
        messages_(
            settings.type, settings.shape, [this](Run& run) { pass_on(run); }, settings.rates),
        sink_(settings.address, settings.topic) {}

  void read() override {
    if (const auto message = sink_.receive(longest_wait)) {
      take(*message);
      last_message_ = Clock::now();
    } else if (sink_.take_loss()) {
      messages_.disconnect();
      ++losses_;
      warned_of_no_tags_ = false;
    } else if (Clock::now() - last_message_ > longest_hold) {
      messages_.drain();
    }
  }

  [[nodiscard]] SourceCounts counts() const override {
    return {.overflows = messages_.overflows(),
            .unmeasured_overflows = messages_.unmeasured_overflows(),
            .losses = losses_,
            .unreadable_messages = unreadable_};
  }

  [[nodiscard]] bool connected() const override { return sink_.sink_kind() != nullptr; }

  [[nodiscard]] std::string waiting_for() const override {
    const std::string address = printable(settings_.address);
    if (!connected()) {
      return fmt::format("waiting for a ZeroMQ PUSH or PUB sink at {}; is the flowgraph running?",
                         address);
    }
    return fmt::format(
        "waiting for samples from the {} sink at {}{}", sink_.sink_kind(), address,
        settings_.topic.empty() ? "" : " with the key " + in_quotes(settings_.topic));
  }

 private:
  using Clock = std::chrono::steady_clock;

  static constexpr std::chrono::milliseconds longest_wait{100};
  /// Of a first message, which waits for the second to show the size of an item.
  static constexpr std::chrono::milliseconds longest_hold{900};

  void take(std::span<const char> message) {
    const std::uint64_t repairings = messages_.repairings();
    const std::uint64_t unmeasured = messages_.unmeasured_overflows();
    if (!messages_.push(message)) {
      ++unreadable_;
      listener_.warn("dropped a message whose tags cannot be read");
    }
    if (messages_.repairings() != repairings) {
      listener_.warn("an odd number of values was lost; dropped one more, to pair I and Q again");
    }
    if (messages_.unmeasured_overflows() != unmeasured) {
      listener_.warn(
          "the radio's time tags are not credible; taken for an overflow of "
          "unknown length");
    }
    if (sink_.last_was_published() && messages_.untagged() && !warned_of_no_tags_) {
      warned_of_no_tags_ = true;
      listener_.warn(
          "the PUB sink passes no tags, so the samples that it drops cannot be counted; "
          "set \"Pass Tags\" in the flowgraph");
    }
  }

  void pass_on(Run& run) {
    if (const auto rate = messages_.sample_rate(); std::exchange(rate_, rate) != rate) {
      listener_.tell(
          fmt::format("the radio's tags give a sample rate of {:.10g} Hz", rate.value_or(0)));
    }
    SampleBlock block{std::move(run), messages_.sample_rate(), !sink_.last_was_published()};
    listener_.take(block);
  }

  GnuRadioSettings settings_;
  SourceListener listener_;
  GnuRadioStream messages_;
  SinkConnection sink_;
  std::optional<double> rate_ = messages_.sample_rate();  ///< Of the last block.
  Clock::time_point last_message_;
  std::uint64_t losses_ = 0;
  std::uint64_t unreadable_ = 0;
  bool warned_of_no_tags_ = false;
};

}  // namespace

std::unique_ptr<LiveSource> make_gnuradio_source(const GnuRadioSettings& settings,
                                                 SourceListener listener) {
  return std::make_unique<GnuRadioSource>(settings, std::move(listener));
}

}  // namespace gfrx
