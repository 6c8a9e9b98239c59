#include "radio/clock/signature_screen.hpp"

#include "detectors/kernels/linear_algebra.hpp"
#include "radio/clock/effort.hpp"

namespace gfrx {
namespace {

constexpr int signatures_at_once = 256;

}  // namespace

SignatureScreen::SignatureScreen(const Cell& cell)
    : book_(&cell.pilots()), length_(cell.pilot_symbols()) {
  if (book_->open()) {
    columns_ = Matrix(length_, length_);
    form_ = Matrix(length_, length_);
    masked_form_ = Matrix(length_, length_);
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
  constexpr double lookups_and_sums = 4;
  const double form = static_cast<double>(length_) * length_ * (rank + Effort::plain(1));
  return book_->open() ? form + lookups_and_sums * book_->size()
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
  // One set for each thread, since a carrier may have many cells.
  thread_local std::vector<float> scores(ChirpBook::signatures);
  thread_local std::vector<float> scratch;
  scratch.resize(std::size_t{2} * length_ * length_);
  const ChirpBook& chirps = book_->chirps();
  transpose(columns_.resize(basis.cols, length_), basis);
  multiply_upper(form_, conjugate(basis), columns_);
  modulate_form(masked_form_, form_, chirps.mask());
  chirp_forms(scores, chirps.lanes(), masked_form_, scratch);
  const auto energy = static_cast<float>(length_);
  for (int at = next_above(scores, 0, least * energy); at < std::ssize(scores);
       at = next_above(scores, at + 1, least * energy)) {
    out.push_back({ChirpBook::signature_of_score(at, length_), index, scores[at] / energy});
  }
}

}  // namespace gfrx
