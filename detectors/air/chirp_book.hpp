// The 65,536 pilot sequences of an open cell: binary chirps of length L = 2^m from the
// Delsarte-Goethals set DG(m, 1) (docs/open-cells.md, "Binary chirps").
//
// Signature s is row w = s mod L of family f = floor(s / L). With t and w as vectors of bits,
//
//   pilot[t] = c[t] chirp_f[t] (-1)^(w . t),    chirp_f[t] = j^(t' P_f t mod 4),
//
// where the mask c is the cell's QPSK base and P_f is a symmetric binary matrix.
//
// For any Hermitian A, let B[t][u] = conj(c[t]) A[t][u] c[u], and let S[t][.] be the Walsh
// transform over u of B[u][u xor t]. Then the whole book's quadratic forms are
//
//   p^H A p = sum over t of Re(chirp_f[t] S[t][partner_f[t]]) (-1)^(w . t),    partner_f[t] = P_f
//   t.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "detectors/kernels/matrix.hpp"
#include "detectors/kernels/quadratic_forms.hpp"

namespace gfrx {

class ChirpBook {
 public:
  static constexpr int signatures = 1 << 16;
  static constexpr int max_length = 256;
  /// The symbols in one word of `write_bits`.
  static constexpr int symbols_per_word = 16;

  [[nodiscard]] static constexpr bool has_length(int length) {
    return length == 64 || length == 128 || length == max_length;
  }

  ChirpBook(int length, std::uint32_t seed);

  [[nodiscard]] int length() const { return length_; }
  [[nodiscard]] int families() const { return signatures / length_; }

  /// c, 1 x length(). Nothing else here depends on the seed.
  [[nodiscard]] ConstView mask() const { return mask_; }
  /// The exponents of j in chirp_f, from 0 to 3.
  [[nodiscard]] std::span<const std::uint8_t> quarter_turns(int family) const {
    return row_of(quarter_turns_, family);
  }
  /// partner_f.
  [[nodiscard]] std::span<const std::uint8_t> partners(int family) const {
    return row_of(partners_, family);
  }

  /// The book as `chirp_forms` takes it.
  [[nodiscard]] ChirpLanes lanes() const { return {lanes_}; }
  /// The signature whose score `chirp_forms` puts at this index.
  [[nodiscard]] static int signature_of_score(int index, int length) {
    constexpr int block = ChirpLanes::block;
    const int family = index / (block * length) * block + index % block;
    return family * length + index / block % length;
  }

  /// Writes a signature's QPSK symbols as `multiply_qpsk` takes them: length() / 16 words.
  void write_bits(std::span<std::uint32_t> bits, int signature) const;

 private:
  [[nodiscard]] std::span<const std::uint8_t> row_of(const std::vector<std::uint8_t>& table,
                                                     int family) const {
    return std::span(table).subspan(static_cast<std::size_t>(family) * length_, length_);
  }

  int length_;
  Matrix mask_;
  std::vector<std::uint8_t> quarter_turns_;  ///< families() x length()
  std::vector<std::uint8_t> partners_;       ///< families() x length()
  std::vector<std::uint32_t> lanes_;
  std::vector<std::uint32_t> family_bits_;  ///< The symbols c[t] chirp_f[t] of each family.
  std::vector<std::uint32_t> walsh_bits_;   ///< For each w, both bits where w . t is odd.
};

}  // namespace gfrx
