#include "detectors/air/pilot_book.hpp"

#include <algorithm>
#include <array>
#include <cstring>
#include <numbers>

#include "detectors/air/modulation.hpp"
#include "detectors/air/sequences.hpp"
#include "detectors/kernels/linear_algebra.hpp"

namespace gfrx {
namespace {

/// The four symbols in a byte of a sequence: their real parts, then their imaginary parts.
constexpr auto symbols_of_byte = [] {
  std::array<std::array<float, 8>, 256> table{};
  for (unsigned byte = 0; byte < table.size(); ++byte) {
    for (unsigned bit = 0; bit < 8; ++bit) {
      table[byte][bit % 2 * 4 + bit / 2] =
          (byte >> bit & 1) != 0 ? -qpsk_amplitude : qpsk_amplitude;
    }
  }
  return table;
}();

void write_qpsk(View out, Sequence sequence) {
  std::uint64_t word = 0;
  for (int col = 0; col < out.cols; col += 4, word >>= 8) {
    word = col % 32 == 0 ? sequence.word(col / 32) : word;
    const auto& symbols = symbols_of_byte[word & 0xFF];
    if (col + 4 <= out.cols) {
      std::memcpy(out.real + col, symbols.data(), 4 * sizeof(float));
      std::memcpy(out.imag + col, symbols.data() + 4, 4 * sizeof(float));
    } else {
      std::copy_n(symbols.data(), out.cols - col, out.real + col);
      std::copy_n(symbols.data() + 4, out.cols - col, out.imag + col);
    }
  }
}

}  // namespace

PilotBook::PilotBook(const CellConfig& config)
    : hopping_(config.pilots == PilotMode::hopping),
      size_(hopping_ ? config.pilot_symbols : static_cast<int>(config.devices.size())),
      seed_(config.seed) {
  const int length = config.pilot_symbols;
  for (const Device& device : config.devices) {
    device_ids_.push_back(device.id);
    const Sequence sequence(seed_, Sequence::pilots, device.id);
    for (int word = 0; !hopping_ && 16 * word < length; ++word) {
      bits_.push_back(static_cast<std::uint32_t>(sequence.word(word / 2) >> word % 2 * 32));
    }
  }
  for (int k = 0; hopping_ && k < length; ++k) {
    roots_of_unity_.emplace_back(std::polar(1.0, 2 * std::numbers::pi * k / length));
  }
  if (small()) {
    sequences_ = Matrix(size_ + 1, length);
    for (int signature = 0; signature <= size_; ++signature) {
      generate(sequences_.row(signature), signature);
    }
    const Matrix columns(length, size_ + 1);
    transpose(columns, sequences_);
    gram_ = Matrix(size_ + 1, size_ + 1);
    multiply(gram_, conjugate(sequences_), columns);
  }
}

int PilotBook::signature(int row, std::uint64_t slot) const {
  if (!hopping_) {
    return row;
  }
  return static_cast<int>(Sequence(seed_, Sequence::hopping, device_ids_[row]).word(slot) % size_);
}

void PilotBook::write(View out, int signature) const {
  if (small()) {
    copy(out, sequences_.row(signature));
  } else {
    generate(out, signature);
  }
}

void PilotBook::match(View out, int first, ConstView samples) const {
  multiply_qpsk(out, std::span(bits_).subspan(bits_.size() / size_ * first), samples);
}

void PilotBook::generate(View out, int signature) const {
  if (signature == constant()) {
    std::fill_n(out.real, out.cols, 1.F);
    std::fill_n(out.imag, out.cols, 0.F);
  } else if (hopping_) {
    write_qpsk(out, Sequence(seed_, Sequence::codebook, 0));
    for (int t = 0; t < out.cols; ++t) {
      out.set(0, t, out(0, t) * roots_of_unity_[signature * t % size_]);
    }
  } else {
    write_qpsk(out, Sequence(seed_, Sequence::pilots, device_ids_[signature]));
  }
}

}  // namespace gfrx
