#include "radio/sinks/soapy_sink.hpp"

#include <fmt/core.h>

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Errors.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Logger.hpp>
#include <SoapySDR/Time.hpp>
#include <algorithm>
#include <chrono>
#include <thread>
#include <utility>

#include "support/text/text.hpp"

namespace gfrx {
namespace {

/// A radio that has gone may throw anything, from any call.
template <typename Call>
auto or_lost(const Call& call) {
  try {
    return call();
  } catch (const RadioMismatch&) {
    throw;
  } catch (const std::exception& error) {
    throw SinkLost(error.what());
  }
}

class SoapySink final : public LiveSink {
 public:
  SoapySink(std::shared_ptr<const SoapyRadio> radio, const TransmitterSettings& settings,
            const SharedRadio* shared)
      : radio_(std::move(radio)),
        shared_(shared),
        device_(&radio_->device()),
        name_("the radio " + in_quotes(settings.radio.driver)),
        timed_(settings.timed && device_->hasHardwareTime()),
        stream_(device_->setupStream(SOAPY_SDR_TX, SOAPY_SDR_CF32, settings.radio.channels,
                                     SoapySDR::KwargsFromString(settings.radio.stream_arguments))) {
    try {
      longest_write_ = std::max<std::size_t>(device_->getStreamMTU(stream_), 1);
      if (const int status = device_->activateStream(stream_); status != 0) {
        throw SinkLost(fmt::format("its stream does not start: {}", SoapySDR::errToStr(status)));
      }
    } catch (...) {
      close_stream(*device_, stream_);
      throw;
    }
  }

  ~SoapySink() override {
    end_burst();
    close_stream(*device_, stream_);
  }
  SoapySink(const SoapySink&) = delete;
  SoapySink& operator=(const SoapySink&) = delete;

  [[nodiscard]] Traits traits() const override {
    return {name_, radio_->sending().sample_rate, radio_->sending().frequency};
  }

  std::size_t write(std::span<const Complex> samples) override {
    check_lent();
    // No more than a buffer, so that the end of a burst is marked on its last samples alone.
    const std::size_t count = std::min(samples.size(), longest_write_);
    const int flags = (burst_time_ns_ ? SOAPY_SDR_HAS_TIME : 0) |
                      (timed_ && count == burst_left_ ? SOAPY_SDR_END_BURST : 0);
    const int result = or_lost([&] { return send(samples.first(count), flags); });
    if (result == SOAPY_SDR_TIME_ERROR) {
      // A bladeRF refuses a late burst. Its rest must not go out at some other time.
      underflowed_ = true;
      burst_left_ = 0;
      burst_time_ns_.reset();
      return samples.size();
    }
    underflowed_ = underflowed_ || result == SOAPY_SDR_UNDERFLOW;
    if (result == 0 || result == SOAPY_SDR_TIMEOUT || result == SOAPY_SDR_UNDERFLOW) {
      require_progress("it takes no samples");
      std::this_thread::sleep_for(std::chrono::milliseconds(1));  // A driver need not wait.
      return 0;
    }
    if (result < 0 || std::cmp_greater(result, count)) {
      throw SinkLost(fmt::format("writing to it gave {}", SoapySDR::errToStr(result)));
    }
    stalled_since_.reset();
    burst_time_ns_.reset();
    burst_left_ -= timed_ ? result : 0;
    in_burst_ = !timed_ || burst_left_ > 0;
    return result;
  }

  std::optional<std::int64_t> clock() override {
    if (!timed_) {
      return std::nullopt;
    }
    check_lent();
    const long long time_ns = or_lost([&] { return device_->getHardwareTime(); });
    if (time_ns < clock_ns_) {
      throw SinkLost("its clock went back");
    }
    if (std::exchange(clock_ns_, time_ns) == time_ns) {
      require_progress("its clock stands still; timed = false in [transmitter] does without it");
    } else {
      stalled_since_.reset();
    }
    return SoapySDR::timeNsToTicks(time_ns, radio_->sending().sample_rate);
  }

  void begin_burst(std::int64_t time, std::size_t samples) override {
    burst_time_ns_ = SoapySDR::ticksToTimeNs(time, radio_->sending().sample_rate);
    burst_left_ = samples;
  }

  bool underflowed() override {
    for (int read = 0; read < most_events; ++read) {
      const int event = or_lost([&] {
        std::size_t channels = 0;
        int flags = 0;
        long long time_ns = 0;
        return device_->readStreamStatus(stream_, channels, flags, time_ns, 0);
      });
      if (event == SOAPY_SDR_UNDERFLOW || event == SOAPY_SDR_TIME_ERROR ||
          event == SOAPY_SDR_CORRUPTION) {
        underflowed_ = true;
      } else if (event != 0) {
        break;
      }
    }
    return std::exchange(underflowed_, false);
  }

 private:
  using Clock = std::chrono::steady_clock;

  static constexpr long write_timeout_us = 100'000;
  static constexpr std::chrono::seconds longest_stall{2};
  /// UHD tells of each packet of a late burst.
  static constexpr int most_events = 1000;

  int send(std::span<const Complex> samples, int flags) {
    const void* const buffer = samples.data();
    return device_->writeStream(stream_, &buffer, samples.size(), flags, burst_time_ns_.value_or(0),
                                write_timeout_us);
  }

  /// A USRP keeps its transmitter on until it is told that the samples have ended.
  void end_burst() {
    const Complex silence;
    try {
      if (in_burst_) {
        send({&silence, 1}, SOAPY_SDR_END_BURST);
      }
    } catch (const std::exception& error) {
      SoapySDR::log(SOAPY_SDR_WARNING, error.what());
    }
  }

  void check_lent() const {
    if (shared_ != nullptr && shared_->borrow() != radio_) {
      throw SinkLost("its receiver is lost");
    }
  }

  void require_progress(const char* otherwise) {
    stalled_since_ = stalled_since_.value_or(Clock::now());
    if (Clock::now() - *stalled_since_ > longest_stall) {
      throw SinkLost(otherwise);
    }
  }

  std::shared_ptr<const SoapyRadio> radio_;
  const SharedRadio* shared_;
  SoapySDR::Device* device_;
  std::string name_;
  bool timed_;
  SoapySDR::Stream* stream_;
  std::size_t longest_write_ = 1;

  std::optional<long long> burst_time_ns_;  ///< Until its first samples are taken.
  std::size_t burst_left_ = 0;
  bool in_burst_ = false;
  bool underflowed_ = false;
  long long clock_ns_ = std::numeric_limits<long long>::min();
  std::optional<Clock::time_point> stalled_since_;
};

}  // namespace

std::unique_ptr<LiveSink> open_soapy_sink(const TransmitterSettings& settings,
                                          const SharedRadio* shared) {
  constexpr std::chrono::milliseconds time_to_lend{250};
  return or_lost([&] {
    auto radio = shared != nullptr ? shared->borrow(time_to_lend)
                                   : std::make_shared<SoapyRadio>(nullptr, &settings.radio);
    if (!radio) {
      throw SinkLost("its receiver is not open");
    }
    return std::make_unique<SoapySink>(std::move(radio), settings, shared);
  });
}

}  // namespace gfrx
