#include "radio/ofdm/fft.hpp"

#include <kiss_fft.h>

#include <cassert>
#include <cstdlib>
#include <new>

namespace gfrx {

Fft::Fft(int size, Direction direction)
    : size_(size),
      plan_(kiss_fft_alloc(size, direction == Direction::inverse ? 1 : 0, nullptr, nullptr),
            kiss_fft_free) {
  assert(size > 0);
  if (!plan_) {
    throw std::bad_alloc();
  }
}

void Fft::transform(std::span<std::complex<float>> out,
                    std::span<const std::complex<float>> in) const {
  static_assert(sizeof(kiss_fft_cpx) == sizeof(std::complex<float>));
  assert(std::ssize(out) == size_ && std::ssize(in) == size_);
  kiss_fft(plan_.get(), reinterpret_cast<const kiss_fft_cpx*>(in.data()),
           reinterpret_cast<kiss_fft_cpx*>(out.data()));
}

}  // namespace gfrx
