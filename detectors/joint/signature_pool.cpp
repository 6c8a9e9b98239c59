#include "detectors/joint/signature_pool.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "detectors/kernels/linear_algebra.hpp"

namespace gfrx {
namespace {

int pool_size(const PilotBook& book, int max_members) {
  return book.hopping() ? book.size()
                        : std::min(book.size(), std::max(PilotBook::small_book, 2 * max_members));
}

}  // namespace

SignaturePool::SignaturePool(const Cell& cell, int max_members)
    : signatures_(1 + pool_size(cell.pilots(), max_members)),
      samples_(cell.pilot_symbols(), cell.antennas()),
      matched_(size(), cell.antennas()) {
  std::iota(signatures_.begin(), signatures_.end(), 0);
  if (!cell.pilots().small()) {
    ranking_.resize(cell.pilots().size() + 1);
    energies_.resize(ranking_.size());
    sequences_ = Matrix(size(), cell.pilot_symbols());
    columns_ = Matrix(cell.pilot_symbols(), size());
    chosen_ = Matrix(size(), cell.pilot_symbols());
  }
}

void SignaturePool::fill(const PilotBook& book, ConstView pilots, ConstView unexplained,
                         std::span<const int> kept) {
  book_ = &book;
  if (!book.small()) {
    if (size() <= book.size()) {
      transpose(samples_, unexplained);
      screen(kept);
    }
    for (int at = 0; at < size(); ++at) {
      book.write(sequences_.row(at), signatures_[at]);
    }
  }
  transpose(samples_, pilots);
  const int devices = book.small() && !book.hopping() ? book.size() : 0;
  if (devices > 0) {
    book.match(matched_.row_range(0, devices), 0, samples_);
  }
  multiply(matched_.row_range(devices, size() - devices),
           conjugate(sequences().row_range(devices, size() - devices)), samples_);
}

void SignaturePool::screen(std::span<const int> kept) {
  for (int first = 0; first < book_->size(); first += size()) {
    const int count = std::min(size(), book_->size() - first);
    book_->match(matched_.row_range(0, count), first, samples_);
    row_energies(std::span(energies_).subspan(first), matched_.row_range(0, count));
  }
  std::ranges::replace_if(
      energies_, [](float energy) { return !std::isfinite(energy); }, 0.F);
  energies_[book_->constant()] = std::numeric_limits<float>::infinity();
  for (const int signature : kept) {
    energies_[signature] = std::numeric_limits<float>::infinity();
  }
  std::iota(ranking_.begin(), ranking_.end(), 0);
  std::ranges::nth_element(ranking_, ranking_.begin() + size(),
                           [&](int a, int b) { return energies_[a] > energies_[b]; });
  std::copy_n(ranking_.begin(), size(), signatures_.begin());
  std::ranges::sort(signatures_);
}

int SignaturePool::position(int signature) const {
  if (book_->small()) {
    return signature;
  }
  const auto found = std::ranges::lower_bound(signatures_, signature);
  return *found == signature ? static_cast<int>(found - signatures_.begin()) : -1;
}

void SignaturePool::correlate(View out, std::span<const int> rows, std::span<const int> cols) {
  if (book_->small()) {
    gather(out, book_->gram(), rows, cols);
  } else if (!rows.empty()) {
    gather_rows(chosen_.resize(out.cols, chosen_.cols), sequences_, cols);
    transpose(columns_.resize(chosen_.cols, out.cols), chosen_);
    gather_rows(chosen_.resize(out.rows, chosen_.cols), sequences_, rows);
    multiply(out, conjugate(chosen_), columns_);
  }
}

}  // namespace gfrx
