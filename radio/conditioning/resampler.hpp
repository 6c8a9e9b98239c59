// Changes the rate of interleaved complex channels, by libsoxr.
#pragma once

#include <complex>
#include <memory>
#include <span>
#include <vector>

struct soxr;

namespace gfrx {

/// Output sample n is the input at time n / to_hz: the filter delays when samples come out, and not
/// what they hold. It is flat over 95% of the band of the lower rate.
class Resampler {
 public:
  /// Throws std::invalid_argument if libsoxr refuses the rates.
  Resampler(double from_hz, double to_hz, int channels);

  /// Appends to `out`. `in` has the same number of samples for each channel.
  void push(std::span<const std::complex<float>> in, std::vector<std::complex<float>>& out);
  /// Appends what the filter still holds. What is pushed next is a new signal.
  void flush(std::vector<std::complex<float>>& out);

 private:
  void process(const std::complex<float>* in, std::size_t frames,
               std::vector<std::complex<float>>& out);

  double ratio_;
  std::size_t channels_;
  std::unique_ptr<soxr, void (*)(soxr*)> filter_;
};

}  // namespace gfrx
