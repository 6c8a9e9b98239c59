#include "detectors/receiver/word_batch.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstring>
#include <numbers>

#include "detectors/kernels/sample_kernels.hpp"

namespace gfrx {
namespace {

/// A prior must leave the detector able to overrule it.
constexpr float strongest_prior = 15;

/// The bits of a byte, from the least significant, a byte each.
constexpr auto spread_bits = [] {
  std::array<std::uint64_t, 256> table{};
  for (std::uint64_t byte = 0; byte < table.size(); ++byte) {
    for (int bit = 0; bit < 8; ++bit) {
      table[byte] |= (byte >> bit & 1) << 8 * bit;
    }
  }
  return table;
}();

float flipped(float value, std::uint32_t bit) {
  return std::bit_cast<float>(std::bit_cast<std::uint32_t>(value) ^ bit << 31);
}

float limited(float value, float limit) {
  const float above = value > -limit ? value : -limit;
  return above < limit ? above : limit;
}

/// Calls visit(bit, position, count) for each run of a slot's bits that is also one in the
/// codeword.
template <typename Visit>
void for_each_run(PacketPart part, int bits, int length, Visit visit) {
  for (int bit = 0, position = part.first_bit % length; bit < bits; position = 0) {
    const int count = std::min(bits - bit, length - position);
    visit(bit, position, count);
    bit += count;
  }
}

}  // namespace

WordBatch::WordBatch(const LdpcCode& code, int data_symbols)
    : length_(code.length()),
      decoder_(code),
      combined_(std::size_t{2} * capacity * decoder_.columns()),
      input_(capacity, decoder_.columns()),
      posterior_(capacity, decoder_.columns()),
      scrambling_(std::size_t{2} * data_symbols + 128),
      air_(std::size_t{2} * data_symbols),
      word_(std::size_t{2} * decoder_.columns()) {}

std::uint8_t* WordBatch::scrambling_of(PacketPart part) {
  const int skipped = part.first_bit % 64;
  for (int bit = 0; bit < skipped + std::ssize(air_); bit += 64) {
    const std::uint64_t word = part.scrambling.word((part.first_bit + bit) / 64);
    for (int i = 0; i < 64; i += 8) {
      std::memcpy(&scrambling_[bit + i], &spread_bits[word >> i & 0xFF], 8);
    }
  }
  return &scrambling_[skipped];
}

void WordBatch::reset(int count) {
  std::fill_n(combined_.begin(), 2 * count * input_.cols, 0);
  input_.resize(count, input_.cols);
  posterior_.resize(count, input_.cols);
}

void WordBatch::add(int word, PacketPart part, ConstView llr) {
  const std::uint8_t* const scrambling = scrambling_of(part);
  float* const air = air_.data();
  for (std::ptrdiff_t t = 0; t < llr.cols; ++t) {
    air[2 * t] = llr.real[t];
    air[2 * t + 1] = llr.imag[t];
  }
  float* const sums = &combined_[std::size_t{2} * word * input_.cols];
  for_each_run(part, 2 * llr.cols, length_, [=](int bit, int position, int count) {
    for (int i = 0; i < count; ++i) {
      sums[position + i] += flipped(air[bit + i], scrambling[bit + i]);
    }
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

const float* WordBatch::posterior_of(int word) {
  const ConstView row = posterior_.row(word);
  float* const bits = word_.data();
  for (std::ptrdiff_t c = 0; c < row.cols; ++c) {
    bits[2 * c] = row.real[c];
    bits[2 * c + 1] = row.imag[c];
  }
  return bits;
}

bool WordBatch::read(std::span<std::uint8_t> codeword, int word) {
  const auto input = llr(word);
  const float* const posterior = posterior_of(word);
  int disagreements = 0;
  int heard = 0;
  for (std::size_t bit = 0; bit < input.size(); ++bit) {
    const std::uint32_t one = posterior[bit] < 0 ? 1 : 0;
    codeword[bit] = one;
    disagreements += flipped(input[bit], one) < 0 ? 1 : 0;
    heard += input[bit] != 0 ? 1 : 0;
  }
  // LLRs of about zero decode to all zeros, which is a valid packet for one device id in 2^24.
  return 4 * disagreements < heard;
}

void WordBatch::write_extrinsic(View prior, int word, PacketPart part, ConstView llr, float scale) {
  const std::uint8_t* const scrambling = scrambling_of(part);
  const float* const posterior = posterior_of(word);
  float* const air = air_.data();
  for_each_run(part, 2 * llr.cols, length_, [=](int bit, int position, int count) {
    for (int i = 0; i < count; ++i) {
      air[bit + i] = flipped(posterior[position + i], scrambling[bit + i]);
    }
  });
  const auto extrinsic = [=](float total, float own) {
    return limited(scale * (total - limited(own, LdpcDecoder::strongest_llr)), strongest_prior);
  };
  for (std::ptrdiff_t t = 0; t < llr.cols; ++t) {
    prior.real[t] = extrinsic(air[2 * t], llr.real[t]);
    prior.imag[t] = extrinsic(air[2 * t + 1], llr.imag[t]);
  }
}

void WordBatch::write_known(View prior, PacketPart part, std::span<const std::uint8_t> codeword,
                            float size) {
  std::uint8_t* const bits = scrambling_of(part);
  for_each_run(part, 2 * prior.cols, length_, [=](int bit, int position, int count) {
    for (int i = 0; i < count; ++i) {
      bits[bit + i] ^= codeword[position + i];
    }
  });
  for (std::ptrdiff_t t = 0; t < prior.cols; ++t) {
    prior.real[t] = flipped(size, bits[2 * t]);
    prior.imag[t] = flipped(size, bits[2 * t + 1]);
  }
}

}  // namespace gfrx
