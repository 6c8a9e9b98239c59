#include "radio/conditioning/resampler.hpp"

#include <fmt/core.h>
#include <soxr.h>

#include <cassert>
#include <stdexcept>

namespace gfrx {

Resampler::Resampler(double from_hz, double to_hz, int channels)
    : ratio_(to_hz / from_hz), channels_(channels), filter_(nullptr, soxr_delete) {
  soxr_quality_spec_t quality = soxr_quality_spec(SOXR_HQ, 0);
  quality.passband_end = 0.95;
  soxr_error_t error = nullptr;
  // I and Q are two real channels.
  filter_.reset(soxr_create(from_hz, to_hz, 2 * channels, &error, nullptr, &quality, nullptr));
  if (error != nullptr) {
    throw std::invalid_argument(
        fmt::format("cannot resample from {} Hz to {} Hz: {}", from_hz, to_hz, error));
  }
}

void Resampler::push(std::span<const std::complex<float>> in,
                     std::vector<std::complex<float>>& out) {
  assert(in.size() % channels_ == 0);
  if (!in.empty()) {
    process(in.data(), in.size() / channels_, out);
  }
}

void Resampler::flush(std::vector<std::complex<float>>& out) {
  process(nullptr, 0, out);
  soxr_clear(filter_.get());
}

void Resampler::process(const std::complex<float>* in, std::size_t frames,
                        std::vector<std::complex<float>>& out) {
  // With no count of the input used asked for, libsoxr takes it all. A null input is the end.
  const auto room = static_cast<std::size_t>(static_cast<double>(frames) * ratio_) + 256;
  for (std::size_t made = room; made == room; frames = 0) {
    const std::size_t before = out.size();
    out.resize(before + room * channels_);
    if (const soxr_error_t error =
            soxr_process(filter_.get(), in, frames, nullptr, &out[before], room, &made)) {
      throw std::runtime_error(fmt::format("cannot resample: {}", error));
    }
    out.resize(before + made * channels_);
  }
}

}  // namespace gfrx
