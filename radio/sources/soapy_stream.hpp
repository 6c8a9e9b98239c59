// The running stream of a radio's receiving channels.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "detectors/air/samples.hpp"
#include "radio/sources/soapy_radio.hpp"

namespace gfrx {

class SoapyStream {
 public:
  struct Reading {
    enum class Outcome { samples, nothing, overflow };

    Outcome outcome = Outcome::nothing;
    std::size_t frames = 0;
    std::optional<std::int64_t> time_ns = std::nullopt;  ///< Of the first frame, by the driver.
  };

  /// `radio` must outlive the stream. Throws if the radio does not start.
  SoapyStream(const SoapyRadio& radio, const RadioSettings& settings);
  ~SoapyStream();
  SoapyStream(const SoapyStream&) = delete;
  SoapyStream& operator=(const SoapyStream&) = delete;

  /// Waits for a tenth of a second at most. Throws if the stream has broken.
  [[nodiscard]] Reading read();
  /// The first `frames` of the latest reading, with the channels interleaved.
  [[nodiscard]] std::vector<Complex> interleaved(std::size_t frames) const;
  /// The most frames in a reading.
  [[nodiscard]] std::size_t capacity() const { return channels_.front().size(); }

 private:
  void start(std::size_t channels);

  SoapySDR::Device* device_;
  SoapySDR::Stream* stream_;
  std::vector<std::vector<Complex>> channels_;
  std::vector<void*> buffers_;
  bool inside_buffer_ = false;  ///< The last reading left some of the driver's buffer.
};

}  // namespace gfrx
