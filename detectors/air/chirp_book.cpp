#include "detectors/air/chirp_book.hpp"

#include <array>
#include <bit>
#include <cassert>

#include "detectors/air/modulation.hpp"
#include "detectors/air/sequences.hpp"

namespace gfrx {
namespace {

/// GF(2^m), for m = 6, 7 or 8. An element's bits are its coefficients.
class BinaryField {
 public:
  explicit BinaryField(unsigned size)
      : size_(size),
        polynomial_(size == 64    ? 0x43
                    : size == 128 ? 0x83
                                  : 0x11D) {}

  [[nodiscard]] unsigned product(unsigned a, unsigned b) const {
    unsigned sum = 0;
    for (; a != 0; a >>= 1) {
      sum ^= (a & 1) * b;
      b = b << 1 ^ (2 * b >= size_ ? polynomial_ : 0);
    }
    return sum;
  }

  /// Tr(x) = x + x^2 + x^4 + ..., which is 0 or 1.
  [[nodiscard]] unsigned trace(unsigned x) const {
    unsigned sum = 0;
    for (unsigned power = 1; power < size_; power *= 2, x = product(x, x)) {
      sum ^= x;
    }
    return sum;
  }

 private:
  unsigned size_;
  unsigned polynomial_;
};

/// Row i of a symmetric binary matrix, with column j in bit j.
using QuadraticForm = std::array<unsigned, 8>;

/// P[i][j] = Tr(a e_i e_j + b (e_i^2 e_j + e_i e_j^2)), for family a + L b.
QuadraticForm form_of(unsigned family, unsigned length) {
  const BinaryField field(length);
  QuadraticForm form{};
  for (unsigned i = 0; 1U << i < length; ++i) {
    for (unsigned j = 0; 1U << j < length; ++j) {
      const unsigned factor = family % length ^ field.product(family / length, 1U << i ^ 1U << j);
      form[i] |= field.trace(field.product(factor, field.product(1U << i, 1U << j))) << j;
    }
  }
  return form;
}

/// The bits of a QPSK symbol, the real part's in the lower, after so many multiplications by j.
unsigned turned(unsigned bits, unsigned quarter_turns) {
  for (; quarter_turns > 0; --quarter_turns) {
    bits = (~bits >> 1 & 1) | (bits & 1) << 1;
  }
  return bits;
}

}  // namespace

ChirpBook::ChirpBook(int length, std::uint32_t seed)
    : length_(length),
      mask_(1, length),
      quarter_turns_(signatures),
      partners_(signatures),
      lanes_(signatures),
      family_bits_(signatures / symbols_per_word),
      walsh_bits_(length * length / symbols_per_word) {
  assert(has_length(length));
  const auto put = [](std::vector<std::uint32_t>& words, int symbol, unsigned bits) {
    words[symbol / symbols_per_word] |= bits << symbol % symbols_per_word * 2;
  };
  const Sequence base(seed, Sequence::codebook, 0);
  const auto mask_bits = [&](int t) -> unsigned { return base.word(t / 32) >> t % 32 * 2 & 3; };
  for (int t = 0; t < length; ++t) {
    mask_.set(0, t, qpsk_point(2 * (mask_bits(t) & 1) + (mask_bits(t) >> 1)));
    for (int w = 0; w < length; ++w) {
      put(walsh_bits_, w * length + t, std::popcount<unsigned>(w & t) % 2 * 3);
    }
  }
  for (int family = 0; family < families(); ++family) {
    const QuadraticForm form = form_of(family, length);
    for (int t = 0, at = family * length; t < length; ++t, ++at) {
      for (int i = 0; t >> i != 0; ++i) {
        if ((t >> i & 1) != 0) {
          quarter_turns_[at] = (quarter_turns_[at] + std::popcount(form[i] & t)) % 4;
          partners_[at] ^= form[i];
        }
      }
      put(family_bits_, at, turned(mask_bits(t), quarter_turns_[at]));
      constexpr int block = ChirpLanes::block;
      lanes_[(family / block * length + t) * block + family % block] =
          (quarter_turns_[at] / 2 * length + partners_[at]) * length + t;
    }
  }
}

void ChirpBook::write_bits(std::span<std::uint32_t> bits, int signature) const {
  const int words = length_ / symbols_per_word;
  assert(signature >= 0 && signature < signatures && std::ssize(bits) == words);
  const int family = signature / length_;
  const int row = signature % length_;
  for (int word = 0; word < words; ++word) {
    bits[word] = family_bits_[family * words + word] ^ walsh_bits_[row * words + word];
  }
}

}  // namespace gfrx
