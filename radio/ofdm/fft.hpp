// The discrete Fourier transform of any length, by KissFFT.
#pragma once

#include <complex>
#include <memory>
#include <span>

struct kiss_fft_state;

namespace gfrx {

/// out[k] = sum over n of in[n] exp(-2 pi j k n / size), or with +j if inverse. Neither is scaled.
/// Threads may share one.
class Fft {
 public:
  enum class Direction { forward, inverse };

  explicit Fft(int size, Direction direction = Direction::forward);

  [[nodiscard]] int size() const { return size_; }
  /// Where frequency k, which may be negative, is in a spectrum.
  [[nodiscard]] int bin(int k) const { return (k % size_ + size_) % size_; }
  /// Both have size() elements, and do not overlap.
  void transform(std::span<std::complex<float>> out, std::span<const std::complex<float>> in) const;

 private:
  int size_;
  std::shared_ptr<kiss_fft_state> plan_;
};

}  // namespace gfrx
