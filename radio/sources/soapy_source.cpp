#include "radio/sources/soapy_source.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <thread>
#include <utility>

#include "radio/sources/soapy_stream.hpp"
#include "support/formats/gap_meter.hpp"
#include "support/text/text.hpp"

namespace gfrx {
namespace {

class SoapySource final : public LiveSource {
 public:
  SoapySource(RadioSettings settings, SourceListener listener, std::shared_ptr<SharedRadio> shared)
      : settings_(std::move(settings)),
        listener_(std::move(listener)),
        shared_(std::move(shared)) {}

  void read() override {
    if (opening_) {
      read_open();
    } else if (Clock::now() >= retry_at_) {
      open();
    } else {
      std::this_thread::sleep_until(std::min(retry_at_, Clock::now() + longest_sleep));
    }
  }

  [[nodiscard]] SourceCounts counts() const override { return counts_; }
  [[nodiscard]] bool connected() const override { return opening_.has_value(); }

  [[nodiscard]] std::string waiting_for() const override {
    const std::string driver = in_quotes(settings_.driver);
    return opening_ ? fmt::format("waiting for samples from the radio {}", driver)
                    : fmt::format("waiting for the radio {}: {}", driver, cause_);
  }

 private:
  using Clock = GapMeter::Clock;
  using Seconds = std::chrono::duration<double>;
  using Reading = SoapyStream::Reading;

  static constexpr std::chrono::milliseconds longest_sleep{100};
  static constexpr std::chrono::seconds between_openings{1};
  /// An unplugged RTL-SDR or USRP reports no error, and only times out. It counts as gone after
  /// this long, beyond the time of a reading.
  static constexpr Seconds longest_silence{2};
  /// And after this many readings, since the first may only show that the host has slept.
  static constexpr int least_empty_readings = 3;

  /// All that lasts from one opening of the radio until it is lost.
  struct Opening {
    Opening(const RadioSettings& settings, const SharedRadio* shared)
        : radio(std::make_shared<SoapyRadio>(&settings,
                                             shared != nullptr ? &shared->transmitter() : nullptr)),
          stream(*radio, settings) {}

    std::shared_ptr<const SoapyRadio> radio;
    Clock::time_point before_start = Clock::now();
    SoapyStream stream;
    Clock::time_point heard = Clock::now();
    GapMeter meter;
    std::uint64_t frames = 0;                            ///< Delivered.
    int empty_readings = 0;                              ///< In a row.
    GapMeter::Notice overflow = GapMeter::Notice::none;  ///< Since the last samples.
  };

  void open() {
    // SoapySDR would give the old device again, as long as anything holds it.
    if (!latest_radio_.expired()) {
      give_up("its transmitter has not closed yet");
      return;
    }
    try {
      opening_.emplace(settings_, shared_.get());
      latest_radio_ = opening_->radio;
      if (shared_) {
        shared_->offer(opening_->radio);
      }
      listener_.tell(fmt::format(
          "opened the radio {}: {} channel{} at {:.10g} Hz, {:.10g} samples a second",
          in_quotes(settings_.driver), settings_.channels.size(),
          settings_.channels.size() == 1 ? "" : "s", opening_->radio->receiving().frequency,
          opening_->radio->receiving().sample_rate));
    } catch (const RadioMismatch& error) {
      // Settings that have worked are not at fault: the radio may still be starting up.
      if (!last_samples_) {
        throw;
      }
      give_up(error.what());
    } catch (const std::exception& error) {
      give_up(error.what());
    }
  }

  void give_up(std::string_view cause) {
    if (shared_) {
      shared_->offer(nullptr);
    }
    opening_.reset();
    cause_ = printable(cause);
    retry_at_ = Clock::now() + between_openings;
  }

  void lose(std::string_view cause) {
    ++counts_.losses;
    listener_.warn(fmt::format("lost the radio, and will open it again: {}", printable(cause)));
    give_up(cause);
  }

  void read_open() {
    Reading reading;
    try {
      reading = opening_->stream.read();
    } catch (const std::exception& error) {
      lose(error.what());
      return;
    }
    if (reading.outcome == Reading::Outcome::samples) {
      pass_on(reading);
      return;
    }
    if (reading.outcome == Reading::Outcome::overflow) {
      opening_->overflow = GapMeter::Notice::given;
    }
    bear_silence();
  }

  void bear_silence() {
    const Seconds reading(static_cast<double>(opening_->stream.capacity()) /
                          opening_->radio->receiving().sample_rate);
    if (++opening_->empty_readings < least_empty_readings) {
      return;
    }
    if (Clock::now() - opening_->heard > longest_silence + reading) {
      lose("it delivers no samples");
    } else {
      std::this_thread::sleep_for(std::chrono::milliseconds(1));  // A driver need not wait.
    }
  }

  /// The frames that the radio has dropped before this reading, as far as that is known.
  std::uint64_t note_overflow(const Reading& reading) {
    constexpr std::int64_t second_ns = 1'000'000'000;
    const GapMeter::Notice notice = std::exchange(opening_->overflow, GapMeter::Notice::none);
    std::uint64_t lost = 0;
    if (reading.time_ns) {
      const TimeStamp stamp{static_cast<std::uint64_t>(*reading.time_ns / second_ns),
                            static_cast<double>(*reading.time_ns % second_ns) / second_ns,
                            opening_->frames};
      lost = opening_->meter.measure(stamp, opening_->radio->receiving().sample_rate, notice)
                 .value_or(0);
    }
    if (lost > 0) {
      ++counts_.overflows;
      listener_.warn(
          fmt::format("the radio overflowed, and lost {} samples of each channel", lost));
    } else if (notice == GapMeter::Notice::given) {
      ++counts_.overflows;
      ++counts_.unmeasured_overflows;
      listener_.warn("the radio overflowed, and its time does not show for how long");
    }
    return lost;
  }

  void pass_on(const Reading& reading) {
    Opening& opening = *opening_;
    const double rate = opening.radio->receiving().sample_rate;
    if (opening.frames == 0 && last_samples_) {
      const Seconds away = opening.before_start - *last_samples_;
      next_frame_ += static_cast<std::uint64_t>(away.count() * rate);
    }
    opening.heard = Clock::now();
    opening.empty_readings = 0;
    last_samples_ = opening.heard;
    opening.meter.arrive(opening.heard, static_cast<double>(reading.frames) / rate);
    next_frame_ += note_overflow(reading);

    SampleBlock block;
    block.run.position = next_frame_ * settings_.channels.size();
    block.run.values = opening.stream.interleaved(reading.frames);
    block.run.centre_frequency = opening.radio->receiving().frequency;
    block.sample_rate = rate;
    next_frame_ += reading.frames;
    opening.frames += reading.frames;
    listener_.take(block);
  }

  RadioSettings settings_;
  SourceListener listener_;
  std::shared_ptr<SharedRadio> shared_;
  std::weak_ptr<const SoapyRadio> latest_radio_;
  std::optional<Opening> opening_;
  std::string cause_ = "it is being opened";  ///< Why it is not open.
  Clock::time_point retry_at_;
  std::optional<Clock::time_point> last_samples_;
  std::uint64_t next_frame_ = 0;  ///< Counting those that were lost.
  SourceCounts counts_;
};

}  // namespace

std::unique_ptr<LiveSource> make_soapy_source(const RadioSettings& settings,
                                              SourceListener listener,
                                              std::shared_ptr<SharedRadio> shared) {
  require_driver("radio", settings.driver);
  return std::make_unique<SoapySource>(settings, std::move(listener), std::move(shared));
}

}  // namespace gfrx
