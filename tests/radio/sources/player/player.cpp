// The SoapySDR driver "player", for tests. Its device arguments are:
//
//     file, channels   cf32 samples with the channels interleaved
//     script           a file of faults (air.hpp)
//     log              a file for what it was told and what it played
//     stamps           exact, as a USRP's; double, as an RTL-SDR's; host; or none
//     short            1 for reads of random lengths
//     duplex           full or half, for a transmitter (sender.hpp); by default it only receives
//     sent             a file for what it sends
//     grows            1 if the test appends to the file, whose length is then the radio's time
//
// Like UHD, it starts several channels only at a stated time. Its buffer has no limit, so that a
// loaded machine adds no overflows to those of the script.
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Logger.hpp>
#include <SoapySDR/Registry.hpp>
#include <SoapySDR/Time.hpp>
#include <algorithm>
#include <array>
#include <cmath>
#include <random>
#include <thread>
#include <utility>

#include "tests/radio/sources/player/sender.hpp"

namespace gfrx::player {
namespace {

using Names = std::vector<std::string>;
using Seconds = std::chrono::duration<double>;

class Player final : public SoapySDR::Device {
 public:
  Player(Air& air, const SoapySDR::Kwargs& arguments)
      : air_(&air),
        stamps_(argument(arguments, "stamps", "exact")),
        short_reads_(argument(arguments, "short", "0") == "1"),
        duplex_(argument(arguments, "duplex", "")),
        sender_(air) {
    if (Clock::now() < air.unplugged_until) {
      throw std::runtime_error("the radio is unplugged");
    }
    note("open");
  }

  size_t getNumChannels(int direction) const override {
    return direction == SOAPY_SDR_RX ? air_->channels : duplex_.empty() ? 0 : 2;
  }
  bool getFullDuplex(int /*direction*/, size_t /*channel*/) const override {
    return duplex_ == "full";
  }
  /// A clock that waits for the test still creeps, so that it is not taken for broken.
  long long getHardwareTime(const std::string& /*what*/) const override {
    const double rate = rates_[SOAPY_SDR_TX];
    return SoapySDR::ticksToTimeNs(static_cast<long long>(air_->now(rate)), rate) +
           (air_->grows ? ++creep_ns_ : 0);
  }
  Names listAntennas(int /*direction*/, size_t /*channel*/) const override { return {"A", "B"}; }
  Names listGains(int /*direction*/, size_t /*channel*/) const override { return {"LNA", "VGA"}; }
  Names listClockSources() const override { return {"internal", "external"}; }
  bool hasGainMode(int /*direction*/, size_t /*channel*/) const override { return true; }
  bool hasHardwareTime(const std::string& /*what*/) const override { return stamps_ != "none"; }
  SoapySDR::Range getGainRange(int /*direction*/, size_t /*channel*/) const override {
    return {0, 60};
  }
  SoapySDR::Range getGainRange(int /*direction*/, size_t /*channel*/,
                               const std::string& /*name*/) const override {
    return {0, 30};
  }
  SoapySDR::RangeList getFrequencyRange(int /*direction*/, size_t /*channel*/) const override {
    return {{24e6, 1766e6}};
  }
  SoapySDR::RangeList getSampleRateRange(int /*direction*/, size_t /*channel*/) const override {
    return {{lowest_rate, highest_rate}};
  }
  double getFrequency(int direction, size_t /*channel*/) const override {
    return frequencies_.at(direction);
  }
  double getSampleRate(int direction, size_t /*channel*/) const override {
    return rates_.at(direction);
  }
  size_t getStreamMTU(SoapySDR::Stream* stream) const override {
    return sends(stream) ? Sender::buffer_frames : buffer_frames;
  }

  void setClockSource(const std::string& source) override { note("clock", source); }
  void setAntenna(int direction, size_t channel, const std::string& name) override {
    note(direction, "antenna", channel, name);
  }
  void setGainMode(int direction, size_t channel, bool automatic) override {
    note(direction, "automatic", channel, automatic);
  }
  void setGain(int direction, size_t channel, double value) override {
    note(direction, "gain", channel, value);
  }
  void setGain(int direction, size_t channel, const std::string& name, double value) override {
    note(direction, "gain", channel, name, value);
  }
  void setBandwidth(int direction, size_t channel, double hertz) override {
    note(direction, "bandwidth", channel, hertz);
  }
  void setFrequency(int direction, size_t channel, double hertz,
                    const SoapySDR::Kwargs& /*arguments*/) override {
    frequencies_.at(direction) = hertz;
    note(direction, "frequency", channel, hertz);
  }
  /// It takes the nearest multiple of 80 kHz.
  void setSampleRate(int direction, size_t channel, double rate) override {
    if (rate < lowest_rate || rate > highest_rate) {
      throw std::runtime_error("no such rate");
    }
    rates_.at(direction) = std::round(rate / lowest_rate) * lowest_rate;
    note(direction, "rate", channel, rate);
  }

  SoapySDR::Stream* setupStream(int direction, const std::string& format,
                                const std::vector<size_t>& channels,
                                const SoapySDR::Kwargs& arguments) override {
    if (format != SOAPY_SDR_CF32) {
      throw std::runtime_error("no such format");
    }
    if (direction == SOAPY_SDR_TX) {
      note("tx-stream", channels.at(0));
      return reinterpret_cast<SoapySDR::Stream*>(&sender_);
    }
    channels_ = channels;
    note("stream", SoapySDR::KwargsToString(arguments));
    return reinterpret_cast<SoapySDR::Stream*>(this);
  }

  int activateStream(SoapySDR::Stream* stream, int flags, long long /*time*/,
                     size_t /*count*/) override {
    if (sends(stream)) {
      return 0;
    }
    const bool timed = (flags & SOAPY_SDR_HAS_TIME) != 0;
    if (timed && stamps_ != "exact") {
      return SOAPY_SDR_NOT_SUPPORTED;
    }
    if (!timed && stamps_ == "exact" && channels_.size() > 1) {
      throw std::runtime_error("several channels need a time to start at");
    }
    // The very first stream begins with the first sample.
    first_ = std::exchange(air_->has_played, true) ? air_->now(rate()) : 0;
    next_ = first_;
    skip(0);
    return 0;
  }

  int deactivateStream(SoapySDR::Stream* stream, int /*flags*/, long long /*time*/) override {
    if (sends(stream)) {
      sender_.close();
      return 0;
    }
    skip(0);
    if (state_ == State::throwing) {
      throw std::runtime_error("the radio\nis gone");
    }
    return 0;
  }

  void closeStream(SoapySDR::Stream* stream) override {
    note(sends(stream) ? "tx-close" : "close");
  }

  int writeStream(SoapySDR::Stream* /*stream*/, const void* const* buffers, size_t count,
                  int& flags, long long time_ns, long /*timeout_us*/) override {
    return sender_.write(static_cast<const std::complex<float>*>(buffers[0]), count, flags, time_ns,
                         rates_[SOAPY_SDR_TX]);
  }

  int readStreamStatus(SoapySDR::Stream* /*stream*/, size_t& /*channels*/, int& /*flags*/,
                       long long& /*time_ns*/, long /*timeout_us*/) override {
    return sender_.status();
  }

  int readStream(SoapySDR::Stream* /*stream*/, void* const* buffers, size_t room, int& flags,
                 long long& time_ns, long timeout_us) override {
    if (suffer_faults()) {
      SoapySDR::log(SOAPY_SDR_SSI, "O");
      return SOAPY_SDR_OVERFLOW;
    }
    if (state_ == State::throwing) {
      throw std::runtime_error("the radio\nis gone");
    }
    if (state_ == State::unplugged) {
      return SOAPY_SDR_STREAM_ERROR;
    }
    const std::uint64_t into_buffer = (next_ - stretch_) % buffer_frames;
    std::uint64_t count = next_count(std::min<std::uint64_t>(room, buffer_frames - into_buffer));
    if (air_->grows) {
      count = std::min(count, await_growth());
    } else if (!await_time(count, timeout_us)) {
      return SOAPY_SDR_TIMEOUT;
    }
    for (std::size_t index = 0; index < channels_.size(); ++index) {
      auto* const out = static_cast<std::complex<float>*>(buffers[index]);
      for (std::uint64_t frame = 0; frame < count; ++frame) {
        out[frame] = air_->at(next_ + frame, channels_[index]);
      }
    }
    flags = (stamps_ == "none" ? 0 : SOAPY_SDR_HAS_TIME) |
            (into_buffer + count < buffer_frames ? SOAPY_SDR_MORE_FRAGMENTS : 0);
    time_ns = stamp(into_buffer);
    next_ += count;
    return static_cast<int>(count);
  }

 private:
  enum class State { playing, mute, unplugged, throwing };

  static constexpr std::uint64_t buffer_frames = 8192;
  static constexpr double lowest_rate = 80e3;
  static constexpr double highest_rate = 64e6;

  template <typename... Words>
  void note(const char* what, const Words&... words) {
    air_->note(what, words...);
  }

  template <typename... Words>
  void note(int direction, const std::string& what, const Words&... words) {
    note(((direction == SOAPY_SDR_TX ? "tx-" : "") + what).c_str(), words...);
  }

  [[nodiscard]] double rate() const { return rates_[SOAPY_SDR_RX]; }
  [[nodiscard]] bool sends(const SoapySDR::Stream* stream) const {
    return static_cast<const void*>(stream) == &sender_;
  }

  bool await_time(std::uint64_t count, long timeout_us) {
    const auto ready = air_->began() + Seconds(static_cast<double>(next_ + count) / rate());
    if (const auto limit = Clock::now() + std::chrono::microseconds(timeout_us);
        state_ == State::mute || ready > limit) {
      std::this_thread::sleep_until(limit);
      return false;
    }
    std::this_thread::sleep_until(ready);
    return true;
  }

  /// It never times out, since a slow test would then look like a lost radio.
  std::uint64_t await_growth() {
    while (air_->frames_in_file() <= next_) {
      std::this_thread::sleep_for(std::chrono::milliseconds(5));
    }
    air_->load();
    return air_->samples.size() / air_->channels - next_;
  }

  /// Ends a stretch of consecutive frames.
  void skip(std::uint64_t frames) {
    if (next_ > std::max(first_, stretch_)) {
      note("played", stretch_, next_);
    }
    next_ += frames;
    stretch_ = next_;
  }

  /// Takes the faults that are due, and says whether there is an overflow to report.
  bool suffer_faults() {
    while (state_ == State::playing && !air_->faults.empty() &&
           air_->faults.front().frame <= next_) {
      const Fault fault = air_->faults.front();
      air_->faults.pop_front();
      note(fault.kind.c_str(), fault.amount);
      if (fault.kind == "overflow" || fault.kind == "drop") {
        skip(fault.amount);
        return fault.kind == "overflow";
      }
      if (fault.kind == "hang") {
        std::this_thread::sleep_for(std::chrono::minutes(2));
      } else if (fault.kind == "mute") {
        state_ = State::mute;
      } else {
        state_ = fault.kind == "throw" ? State::throwing : State::unplugged;
        air_->unplugged_until = Clock::now() + std::chrono::milliseconds(fault.amount);
      }
    }
    return false;
  }

  std::uint64_t next_count(std::uint64_t most) {
    if (!air_->faults.empty() && air_->faults.front().frame > next_) {
      most = std::min(most, air_->faults.front().frame - next_);
    }
    return short_reads_ ? std::min<std::uint64_t>(most, 1 + random_() % buffer_frames) : most;
  }

  [[nodiscard]] long long stamp(std::uint64_t into_buffer) const {
    if (stamps_ == "host") {
      return std::chrono::nanoseconds(Clock::now().time_since_epoch()).count();
    }
    // An RTL-SDR's driver counts bytes up to a buffer, and samples inside it.
    const std::uint64_t frames = next_ - first_;
    const std::uint64_t ticks = stamps_ == "double" ? 2 * frames - into_buffer : frames;
    return SoapySDR::ticksToTimeNs(static_cast<long long>(ticks), rate());
  }

  Air* air_;
  std::string stamps_;
  bool short_reads_;
  std::string duplex_;
  Sender sender_;
  std::mt19937 random_{1};
  std::array<double, 2> rates_{lowest_rate, lowest_rate};  ///< These two are by direction.
  std::array<double, 2> frequencies_{};
  mutable long long creep_ns_ = 0;
  std::vector<size_t> channels_;
  State state_ = State::playing;
  std::uint64_t first_ = 0;    ///< These are frames of the air: where the stream began,
  std::uint64_t stretch_ = 0;  ///< where it last went on after a loss,
  std::uint64_t next_ = 0;     ///< and where it is.
};

SoapySDR::KwargsList find(const SoapySDR::Kwargs& arguments) { return {arguments}; }

SoapySDR::Device* make(const SoapySDR::Kwargs& arguments) {
  static Air air(arguments);
  return new Player(air, arguments);
}

const SoapySDR::Registry registry("player", find, make, SOAPY_SDR_ABI_VERSION);

}  // namespace
}  // namespace gfrx::player
