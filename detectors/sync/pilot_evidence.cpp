#include "detectors/sync/pilot_evidence.hpp"

#include <algorithm>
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
      surprises_(page_.rows),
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

float PilotEvidence::weigh(ConstView lanes) {
  row_energies(symbol_energies_, lanes);
  const float energy = std::accumulate(symbol_energies_.begin(), symbol_energies_.end(), 0.F);
  if (energy < 1e-6F) {
    std::fill(surprises_.begin(), surprises_.end(), 0.F);
    return 0;
  }
  const float shape = gamma_shape(lanes, energy);
  const float allowance = std::log(1 + static_cast<float>(page_.rows) / 4);
  multiply(correlations_, conjugate(page_), lanes);
  row_energies(surprises_, correlations_);
  float evidence = 0;
  for (float& surprise : surprises_) {
    const float ratio = surprise / energy;
    surprise = ratio > 1 ? shape * (ratio - 1 - std::log(ratio)) : 0;
    evidence += std::max(0.F, surprise - allowance);
  }
  return evidence;
}

}  // namespace gfrx
