#include "detectors/receiver/word_batch.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>

#include "detectors/kernels/sample_kernels.hpp"

namespace gfrx {
namespace {

/// A prior must leave the detector able to overrule it.
constexpr float strongest_prior = 15;

float flipped(float value, std::uint64_t bit) {
  return std::bit_cast<float>(std::bit_cast<std::uint32_t>(value) ^
                              static_cast<std::uint32_t>(bit << 31));
}

/// Calls visit(symbol, first position, second position, scrambling) for each symbol of a slot, with
/// its two bits' positions in the codeword, and their scrambling in the two lowest bits.
template <typename Visit>
void for_each_symbol(PacketPart part, int symbols, int length, Visit visit) {
  int position = part.first_bit % length;
  for (int t = 0; t < symbols;) {
    const int bit = part.first_bit + 2 * t;
    std::uint64_t scrambling = part.scrambling.word(bit / 64) >> bit % 64;
    const int end = std::min(symbols, t + 32 - bit % 64 / 2);
    for (; t < end; ++t, scrambling >>= 2) {
      const int second = position + 1 == length ? 0 : position + 1;
      visit(t, position, second, scrambling);
      position = second + 1 == length ? 0 : second + 1;
    }
  }
}

float bit_of(ConstView words, int word, int position) {
  return (position % 2 == 0 ? words.re(word) : words.im(word))[position >> 1];
}

}  // namespace

WordBatch::WordBatch(const LdpcCode& code)
    : length_(code.length()),
      decoder_(code),
      combined_(std::size_t{2} * capacity * decoder_.columns()),
      input_(capacity, decoder_.columns()),
      posterior_(capacity, decoder_.columns()) {}

void WordBatch::reset(int count) {
  std::fill_n(combined_.begin(), 2 * count * input_.cols, 0);
  input_.resize(count, input_.cols);
  posterior_.resize(count, input_.cols);
}

void WordBatch::add(int word, PacketPart part, ConstView llr) {
  float* const sums = &combined_[std::size_t{2} * word * input_.cols];
  for_each_symbol(part, llr.cols, length_, [=](int t, int first, int second, std::uint64_t bits) {
    sums[first] += flipped(llr.real[t], bits);
    sums[second] += flipped(llr.imag[t], bits >> 1);
  });
}

void WordBatch::decode(int iterations, CheckRule rule) {
  deinterleave_f32(input_, std::as_bytes(std::span(combined_)).data(), 1);
  converged_ = decoder_.decode(posterior_, input_, iterations, rule);
}

std::span<const float> WordBatch::llr(int word) const {
  return std::span(combined_).subspan(std::size_t{2} * word * input_.cols, length_);
}

Uncertainty WordBatch::uncertainty(int word) const {
  Uncertainty result;
  bit_uncertainty({&result, 1}, input_.row(word));
  const float padding = static_cast<float>(length_ % 2) * std::numbers::ln2_v<float>;
  result.cost -= padding;
  result.entropy -= padding;
  return result;
}

bool WordBatch::read(std::span<std::uint8_t> codeword, int word) const {
  const auto input = llr(word);
  const ConstView posterior = posterior_;
  int disagreements = 0;
  int heard = 0;
  for (int bit = 0; bit < length_; ++bit) {
    const bool one = bit_of(posterior, word, bit) < 0;
    codeword[bit] = one ? 1 : 0;
    disagreements += flipped(input[bit], one ? 1 : 0) < 0 ? 1 : 0;
    heard += std::abs(input[bit]) > 0 ? 1 : 0;
  }
  // LLRs of about zero decode to all zeros, which is a valid packet for one device id in 2^24.
  return 4 * disagreements < heard;
}

void WordBatch::write_extrinsic(View prior, int word, PacketPart part, ConstView llr,
                                float scale) const {
  const ConstView posterior = posterior_;
  const auto extrinsic = [=](int position, std::uint64_t bit, float own) {
    const float heard = std::clamp(own, -LdpcDecoder::strongest_llr, LdpcDecoder::strongest_llr);
    return std::clamp(scale * (flipped(bit_of(posterior, word, position), bit) - heard),
                      -strongest_prior, strongest_prior);
  };
  for_each_symbol(part, llr.cols, length_, [=](int t, int first, int second, std::uint64_t bits) {
    prior.real[t] = extrinsic(first, bits, llr.real[t]);
    prior.imag[t] = extrinsic(second, bits >> 1, llr.imag[t]);
  });
}

void write_known_bits(View prior, PacketPart part, std::span<const std::uint8_t> codeword,
                      float size) {
  for_each_symbol(part, prior.cols, static_cast<int>(codeword.size()),
                  [=](int t, int first, int second, std::uint64_t bits) {
                    prior.real[t] = flipped(size, bits ^ codeword[first]);
                    prior.imag[t] = flipped(size, bits >> 1 ^ codeword[second]);
                  });
}

}  // namespace gfrx
