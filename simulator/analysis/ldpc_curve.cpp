#include "simulator/analysis/ldpc_curve.hpp"

#include <cmath>
#include <stdexcept>
#include <vector>

#include "detectors/air/units.hpp"
#include "simulator/channels/random.hpp"

namespace gfrx {
namespace {

using MessageBits = std::vector<std::uint8_t>;

/// Draws a message and writes the LLRs of its codeword to one row. `esn0` is by bit.
void send_word(View llr, MessageBits& message, const LdpcCode& code, std::span<const float> esn0,
               Random& random) {
  for (std::uint8_t& bit : message) {
    bit = random() & 1;
  }
  MessageBits codeword(2 * static_cast<std::size_t>(llr.cols));
  code.encode(std::span(codeword).first(code.length()), message);
  const auto bit_llr = [&](int bit, float noise) {
    return 4 * (codeword[bit] != 0 ? -esn0[bit] : esn0[bit]) + 4 * std::sqrt(esn0[bit]) * noise;
  };
  for (int c = 0; c < llr.cols; ++c) {
    const Complex noise = random.gaussian();
    llr.set(0, c, {bit_llr(2 * c, noise.real()), bit_llr(2 * c + 1, noise.imag())});
  }
}

int message_errors(ConstView posterior, const MessageBits& message, const LdpcCode& code) {
  int errors = 0;
  for (int i = 0; i < code.message_bits(); ++i) {
    const int bit = code.message_positions()[i];
    const float llr = (bit % 2 == 0 ? posterior.re(0) : posterior.im(0))[bit / 2];
    errors += (llr < 0) != (message[i] != 0) ? 1 : 0;
  }
  return errors;
}

}  // namespace

LdpcPoint measure_ldpc(const LdpcCode& code, double ebn0_db, const LdpcRun& run) {
  if (code.message_bits() == 0) {
    throw std::invalid_argument("the code has as many independent checks as bits");
  }
  LdpcDecoder decoder(code);
  const int air_bits = run.air_bits.value_or(code.circle_bits());
  const double rate = static_cast<double>(code.message_bits()) / air_bits;
  std::vector<float> esn0(2 * static_cast<std::size_t>(decoder.columns()));
  for (int i = 0; i < air_bits; ++i) {
    esn0[code.punctured() + i % code.circle_bits()] +=
        static_cast<float>(rate * power_from_db(ebn0_db));
  }
  const Matrix llr(LdpcDecoder::max_words, decoder.columns());
  const Matrix posterior(llr.rows, llr.cols);
  std::vector<MessageBits> messages(llr.rows, MessageBits(code.message_bits()));
  Random random(run.seed);
  LdpcPoint point;
  while (point.fer.count() < static_cast<double>(run.errors) &&
         point.fer.total() < static_cast<double>(run.words)) {
    for (int word = 0; word < llr.rows; ++word) {
      send_word(llr.row(word), messages[word], code, esn0, random);
    }
    decoder.decode(posterior, llr, run.iterations, run.rule);
    for (int word = 0; word < llr.rows; ++word) {
      const int errors = message_errors(posterior.row(word), messages[word], code);
      point.fer.add(errors > 0 ? 1 : 0, 1);
      point.ber.add(errors, code.message_bits());
    }
  }
  return point;
}

}  // namespace gfrx
