#include "radio/clock/signature_screen.hpp"

#include <Eigen/Core>
#include <array>

#include "detectors/kernels/linear_algebra.hpp"
#include "radio/ofdm/effort.hpp"

namespace gfrx {
namespace {

constexpr int signatures_at_once = 256;

/// Along each row, in place.
template <typename Array>
void walsh_transform(Array& rows) {
  for (Eigen::Index half = 1; half < rows.cols(); half *= 2) {
    for (Eigen::Index first = 0; first < rows.cols(); first += 2 * half) {
      auto low = rows.middleCols(first, half);
      auto high = rows.middleCols(first + half, half);
      low += high;
      high = low - 2.F * high;
    }
  }
}

}  // namespace

SignatureScreen::SignatureScreen(const Cell& cell)
    : book_(&cell.pilots()), length_(cell.pilot_symbols()) {
  if (book_->open()) {
    masked_ = Matrix(length_, length_);
    masked_columns_ = Matrix(length_, length_);
    projector_ = Matrix(length_, length_);
    return;
  }
  correlations_ = Matrix(std::min(book_->size(), signatures_at_once), max_columns);
  energies_.resize(signatures_at_once);
  if (book_->hopping()) {
    codebook_ = Matrix(book_->size(), length_);
    for (int signature = 0; signature < book_->size(); ++signature) {
      book_->write(codebook_.row(signature), signature);
    }
  }
}

double SignatureScreen::cost(int rank) const {
  constexpr double lookups_and_sums = 3;
  return book_->open() ? Effort::plain(lookups_and_sums * book_->size())
                       : book_->size() * (static_cast<double>(length_) * rank + Effort::plain(4));
}

void SignatureScreen::screen(std::vector<Match>& out, ConstView bases, int rank, float least,
                             Page page) {
  const int count = bases.cols / rank;
  if (book_->open()) {
    for (int basis = 0; basis < count; ++basis) {
      screen_chirps(out, bases.col_range(basis * rank, rank), basis, least);
    }
    return;
  }
  const int end = page.first + page.count;
  for (int first = page.first; first < end; first += signatures_at_once) {
    const int rows = std::min(signatures_at_once, end - first);
    correlations_.resize(rows, bases.cols);
    if (book_->hopping()) {
      multiply(correlations_, conjugate(codebook_.row_range(first, rows)), bases);
    } else {
      book_->match(correlations_, first, bases);
    }
    for (int basis = 0; basis < count; ++basis) {
      row_energies(std::span(energies_).first(rows), correlations_.col_range(basis * rank, rank));
      for (int row = 0; row < rows; ++row) {
        if (const float energy = book_->energy(first + row); energies_[row] > least * energy) {
          out.push_back({first + row, basis, energies_[row] / energy});
        }
      }
    }
  }
}

/// By the equation in chirp_book.hpp, for A = U U^H.
void SignatureScreen::screen_chirps(std::vector<Match>& out, ConstView basis, int index,
                                    float least) {
  const ChirpBook& chirps = book_->chirps();
  masked_.resize(length_, basis.cols);
  for (int t = 0; t < length_; ++t) {
    for (int col = 0; col < basis.cols; ++col) {
      masked_.set(t, col, std::conj(chirps.mask()(0, t)) * basis(t, col));
    }
  }
  transpose(masked_columns_.resize(basis.cols, length_), masked_);
  multiply(projector_, conjugate(masked_), masked_columns_);  // The transpose of B.

  Eigen::ArrayXXcf spectra(length_, length_);
  for (int u = 0; u < length_; ++u) {
    for (int t = 0; t < length_; ++t) {
      spectra(t, u) = projector_(u ^ t, u);
    }
  }
  walsh_transform(spectra);

  constexpr int families_at_once = 64;
  Eigen::ArrayXXf forms(families_at_once, length_);
  for (int first = 0; first < chirps.families(); first += families_at_once) {
    for (int row = 0; row < families_at_once; ++row) {
      const auto turns = chirps.quarter_turns(first + row);
      const auto partners = chirps.partners(first + row);
      for (int t = 0; t < length_; ++t) {
        const Complex value = spectra(t, partners[t]);
        forms(row, t) =
            std::array{value.real(), -value.imag(), -value.real(), value.imag()}[turns[t]];
      }
    }
    walsh_transform(forms);
    const auto energy = static_cast<float>(length_);
    for (int w = 0; w < length_; ++w) {
      const bool any = forms.col(w).maxCoeff() > least * energy;
      for (int row = 0; any && row < families_at_once; ++row) {
        if (forms(row, w) > least * energy) {
          out.push_back({(first + row) * length_ + w, index, forms(row, w) / energy});
        }
      }
    }
  }
}

}  // namespace gfrx
