// The test radio's transmitter. It writes each sample to a file, at the place of its time.
#pragma once

#include <SoapySDR/Constants.h>
#include <SoapySDR/Errors.h>

#include <SoapySDR/Time.hpp>
#include <algorithm>
#include <thread>
#include <utility>

#include "tests/radio/sources/player/air.hpp"

namespace gfrx::player {

class Sender {
 public:
  static constexpr std::size_t buffer_frames = 2000;

  explicit Sender(Air& air) : air_(&air) {}

  /// Like a USRP, it takes a burst that is too late, drops it, and says so afterwards. Without
  /// times it takes samples no faster than it plays them, and an underflow leaves no gap.
  int write(const std::complex<float>* samples, std::size_t count, int flags, long long time_ns,
            double rate) {
    if (const int error = suffer_faults(rate); error != 0) {
      return error;
    }
    const std::uint64_t now = air_->now(rate);
    if (!in_burst_) {
      const bool timed = (flags & SOAPY_SDR_HAS_TIME) != 0;
      next_ = first_ = timed ? SoapySDR::timeNsToTicks(time_ns, rate) : now;
      in_burst_ = true;
      streams_ = !timed;
      late_ = first_ < now;
      event_ = late_ ? SOAPY_SDR_TIME_ERROR : event_;
    }
    if (streams_) {
      const double queued_s = (static_cast<double>(next_) - static_cast<double>(now)) / rate;
      std::this_thread::sleep_for(std::chrono::duration<double>(queued_s - queue_s));
    }
    const std::size_t taken = std::min(count, next_ % 3 == 0 ? buffer_frames / 3 : buffer_frames);
    if (!late_) {
      air_->sent.seekp(static_cast<std::streamoff>(next_ * sizeof *samples));
      air_->sent.write(reinterpret_cast<const char*>(samples),
                       static_cast<std::streamsize>(taken * sizeof *samples));
    }
    next_ += taken;
    if ((flags & SOAPY_SDR_END_BURST) != 0 && taken == count) {
      in_burst_ = false;
      air_->sent.flush();
      air_->note(late_ ? "late" : "burst", first_, next_);
    }
    return static_cast<int>(taken);
  }

  int status() { return std::exchange(event_, SOAPY_SDR_TIMEOUT); }
  void close() { in_burst_ = false; }

 private:
  static constexpr double queue_s = 0.1;

  int suffer_faults(double rate) {
    auto& faults = air_->sending_faults;
    if (faults.empty() || faults.front().frame > air_->now(rate)) {
      return 0;
    }
    const Fault fault = faults.front();
    faults.pop_front();
    air_->note(fault.kind.c_str(), fault.amount);
    if (fault.kind == "tx-hang") {
      std::this_thread::sleep_for(std::chrono::minutes(2));
      return 0;
    }
    return fault.kind == "tx-underflow" ? SOAPY_SDR_UNDERFLOW : SOAPY_SDR_STREAM_ERROR;
  }

  Air* air_;
  bool in_burst_ = false;
  bool streams_ = false;
  bool late_ = false;
  std::uint64_t first_ = 0;
  std::uint64_t next_ = 0;
  int event_ = SOAPY_SDR_TIMEOUT;
};

}  // namespace gfrx::player
