#include "detectors/sync/pilot_evidence.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "detectors/kernels/linear_algebra.hpp"

namespace gfrx {
namespace {

int page_size(const PilotBook& book) {
  constexpr int most = 1024;
  return book.hopping() ? book.size() : std::min(book.size(), most);
}

}  // namespace

PilotEvidence::PilotEvidence(const Cell& cell)
    : book_(&cell.pilots()),
      page_(page_size(*book_), cell.pilot_symbols()),
      correlations_(page_.rows, cell.antennas()),
      gram_(cell.antennas(), cell.antennas()),
      remainder_(cell.pilot_symbols(), cell.antennas()),
      source_(cell.pilot_symbols(), 1),
      direction_(1, cell.antennas()),
      column_(cell.antennas(), 1),
      surprises_(page_.rows),
      signature_energies_(page_.rows),
      symbol_energies_(cell.pilot_symbols()),
      gram_energies_(cell.antennas()) {
  for (int row = 0; row < page_.rows; ++row) {
    book_->write(page_.row(row), next_signature_++);
  }
}

void PilotEvidence::turn_page() {
  for (int row = 0; row < page_.rows && page_.rows < book_->size(); ++row) {
    next_signature_ %= book_->size();
    book_->write(page_.row(row), next_signature_++);
  }
}

double PilotEvidence::cost() const {
  constexpr int vector_lanes = 16;
  return static_cast<double>(page_.rows + gram_.rows) * page_.cols *
         std::max(gram_.rows, vector_lanes);
}

float PilotEvidence::gamma_shape(ConstView lanes, float energy) {
  // The variance is the energy off the diagonal of lanes adjoint(lanes), whose whole energy is that
  // of adjoint(lanes) lanes.
  multiply(gram_, adjoint(lanes), lanes);
  row_energies(gram_energies_, gram_);
  float variance = std::accumulate(gram_energies_.begin(), gram_energies_.end(), 0.F);
  for (const float symbol : symbol_energies_) {
    variance -= symbol * symbol;
  }
  return 1 / std::max(variance / (energy * energy), 1e-3F);
}

float PilotEvidence::raise_surprises(ConstView lanes) {
  row_energies(symbol_energies_, lanes);
  const float energy = std::accumulate(symbol_energies_.begin(), symbol_energies_.end(), 0.F);
  if (energy < 1e-4F) {
    return INFINITY;
  }
  const float shape = gamma_shape(lanes, energy);
  multiply(correlations_, conjugate(page_), lanes);
  row_energies(signature_energies_, correlations_);
  for (int row = 0; row < page_.rows; ++row) {
    if (const float ratio = signature_energies_[row] / energy; ratio > 1) {
      surprises_[row] = std::max(surprises_[row], shape * (ratio - 1 - std::log(ratio)));
    }
  }
  return shape;
}

void PilotEvidence::remove_strongest_source(ConstView lanes) {
  // Power iteration, from the loudest symbol.
  const auto loudest = std::max_element(symbol_energies_.begin(), symbol_energies_.end());
  copy(direction_, lanes.row_range(static_cast<int>(loudest - symbol_energies_.begin()), 1));
  std::array<float, 1> energy{};
  for (int round = 0; round < 3; ++round) {
    row_energies(energy, direction_);
    scale_rows(direction_, std::array{1 / std::sqrt(energy[0])}, direction_);
    transpose(column_, direction_);
    multiply(source_, conjugate(lanes), column_);
    multiply(direction_, transposed(source_), lanes);
  }
  // `source_` is the conjugate of the source's waveform.
  column_energies(energy, source_);
  multiply_add(remainder_, lanes, -1 / energy[0], conjugate(source_), direction_);
}

float PilotEvidence::weigh(ConstView lanes) {
  std::fill(surprises_.begin(), surprises_.end(), 0.F);
  // One source may drown the rest, and be foreign. Where the first antenna is off it shows as two.
  constexpr float few_sources = 3;
  const int removable = lanes.cols >= 8 && lanes.rows >= 8 ? 2 : 0;
  for (int removed = 0; raise_surprises(lanes) < few_sources && removed < removable; ++removed) {
    remove_strongest_source(lanes);
    lanes = remainder_;
  }
  const float allowance = std::log(1 + static_cast<float>(page_.rows) / 4);
  return std::accumulate(surprises_.begin(), surprises_.end(), 0.F, [=](float sum, float surprise) {
    return sum + std::max(0.F, surprise - allowance);
  });
}

}  // namespace gfrx
