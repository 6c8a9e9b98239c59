// As many devices' codewords as the LDPC decoder takes at once, between the bits on air and the
// payloads: descrambling, combining of repeated bits, decoding and the checks.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "detectors/air/packet_format.hpp"
#include "detectors/coding/ldpc_decoder.hpp"
#include "detectors/kernels/soft_symbols.hpp"

namespace gfrx {

/// One slot's share of a device's packet.
struct PacketPart {
  Sequence scrambling;
  int first_bit = 0;  ///< Among the packet's bits on air.
};

class WordBatch {
 public:
  static constexpr int capacity = LdpcDecoder::max_words;

  /// `code` must outlive the batch.
  WordBatch(const LdpcCode& code, int data_symbols);

  /// Begins with `count` words of which nothing is known.
  void reset(int count);
  /// Adds the LLRs (1 x data_symbols) that a slot has for a word.
  void add(int word, PacketPart part, ConstView llr);
  void decode(int iterations, CheckRule rule);

  [[nodiscard]] std::span<const float> llr(int word) const;
  [[nodiscard]] Uncertainty uncertainty(int word) const;
  /// Whether the decoder reached a codeword.
  [[nodiscard]] bool converged(int word) const { return (converged_ >> word & 1) != 0; }
  /// Writes the decoder's decisions, and returns whether they resemble its input at all.
  bool read(std::span<std::uint8_t> codeword, int word);

  /// Writes what the decoder adds to a slot's own `llr`, times `scale`, as the slot's priors.
  void write_extrinsic(View prior, int word, PacketPart part, ConstView llr, float scale);
  /// Writes a known codeword as a slot's priors, each `size` or minus that.
  void write_known(View prior, PacketPart part, std::span<const std::uint8_t> codeword, float size);

 private:
  // Each is valid until it is called again, and has an element for each bit.
  std::uint8_t* scrambling_of(PacketPart part);
  const float* posterior_of(int word);

  int length_;
  LdpcDecoder decoder_;
  std::vector<float> combined_;  ///< Word after word, each padded to an even length.
  Matrix input_;
  Matrix posterior_;
  std::vector<std::uint8_t> scrambling_;
  std::vector<float> air_;
  std::vector<float> word_;
  std::uint32_t converged_ = 0;
};

}  // namespace gfrx
