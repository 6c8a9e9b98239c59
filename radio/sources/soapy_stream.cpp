#include "radio/sources/soapy_stream.hpp"

#include <fmt/core.h>

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Errors.hpp>
#include <SoapySDR/Formats.hpp>
#include <algorithm>
#include <utility>

namespace gfrx {
namespace {

constexpr long read_timeout_us = 100'000;
/// Long enough for a command to reach a radio on the network.
constexpr long long start_delay_ns = 100'000'000;
/// A reading is whole buffers of the driver's, and enough of them to be worth a call.
constexpr std::size_t least_read_frames = 4096;
constexpr std::size_t most_read_frames = 1 << 18;

}  // namespace

SoapyStream::SoapyStream(const SoapyRadio& radio, const RadioSettings& settings)
    : device_(&radio.device()),
      stream_(device_->setupStream(SOAPY_SDR_RX, SOAPY_SDR_CF32, settings.channels,
                                   SoapySDR::KwargsFromString(settings.stream_arguments))) {
  try {
    start(settings.channels.size());
  } catch (...) {
    close_stream(*device_, stream_);
    throw;
  }
}

SoapyStream::~SoapyStream() { close_stream(*device_, stream_); }

void SoapyStream::start(std::size_t channels) {
  const auto buffer = std::clamp<std::size_t>(device_->getStreamMTU(stream_), 1, most_read_frames);
  const std::size_t frames = (least_read_frames + buffer - 1) / buffer * buffer;
  channels_.assign(channels, std::vector<Complex>(frames));
  for (std::vector<Complex>& channel : channels_) {
    buffers_.push_back(channel.data());
  }
  // UHD starts several channels only at a stated time. Other drivers take no time at all.
  int status = SOAPY_SDR_NOT_SUPPORTED;
  if (channels > 1 && device_->hasHardwareTime()) {
    const long long soon = device_->getHardwareTime() + start_delay_ns;
    status = device_->activateStream(stream_, SOAPY_SDR_HAS_TIME, soon);
  }
  if (status == SOAPY_SDR_NOT_SUPPORTED) {
    status = device_->activateStream(stream_);
  }
  if (status != 0) {
    throw std::runtime_error(
        fmt::format("its stream does not start: {}", SoapySDR::errToStr(status)));
  }
}

SoapyStream::Reading SoapyStream::read() {
  int flags = 0;  // Drivers read it too.
  long long time_ns = 0;
  const int result =
      device_->readStream(stream_, buffers_.data(), capacity(), flags, time_ns, read_timeout_us);
  if (result == 0 || result == SOAPY_SDR_TIMEOUT) {
    return {Reading::Outcome::nothing};
  }
  // UHD reports a bad packet as corruption, and streams on without it.
  if (result == SOAPY_SDR_OVERFLOW || result == SOAPY_SDR_CORRUPTION) {
    inside_buffer_ = false;
    return {Reading::Outcome::overflow};
  }
  if (result < 0 || std::cmp_greater(result, capacity())) {
    throw std::runtime_error(fmt::format("reading it gave {}", SoapySDR::errToStr(result)));
  }
  Reading reading{Reading::Outcome::samples, static_cast<std::size_t>(result)};
  // The RTL-SDR's time runs at one speed inside a buffer, and at another from buffer to buffer.
  if ((flags & SOAPY_SDR_HAS_TIME) != 0 && !inside_buffer_) {
    reading.time_ns = time_ns;
  }
  inside_buffer_ = (flags & SOAPY_SDR_MORE_FRAGMENTS) != 0;
  return reading;
}

std::vector<Complex> SoapyStream::interleaved(std::size_t frames) const {
  const std::size_t count = channels_.size();
  std::vector<Complex> values(frames * count);
  for (std::size_t frame = 0; frame < frames; ++frame) {
    for (std::size_t channel = 0; channel < count; ++channel) {
      values[frame * count + channel] = channels_[channel][frame];
    }
  }
  return values;
}

}  // namespace gfrx
