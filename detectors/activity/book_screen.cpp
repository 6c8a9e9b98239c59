#include "detectors/activity/book_screen.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <tuple>

#include "detectors/kernels/linear_algebra.hpp"
#include "detectors/kernels/quadratic_forms.hpp"

namespace gfrx {
namespace {

/// Signatures that are matched at a time.
constexpr int matching_chunk = 256;
/// The best are chosen anew when this many times their number have been collected.
constexpr std::size_t collected_per_kept = 3;

}  // namespace

BookScreen::Method BookScreen::method_for(const Cell& cell) {
  if (cell.pilots().open()) {
    return Method::chirp_forms;
  }
  return cell.pilots().lanes().bytes.empty() ? Method::matching : Method::qpsk_forms;
}

BookScreen::BookScreen(const Cell& cell, const TileAxes& axes, int max_support, int most)
    : axes_(&axes),
      method_(method_for(cell)),
      factors_(cell.antennas() + max_support, cell.pilot_symbols()),
      modulation_(1, cell.pilot_symbols()),
      root_threshold_(max_support),
      scores_((cell.pilots().size() + QpskLanes::block - 1) / QpskLanes::block * QpskLanes::block) {
  const int length = cell.pilot_symbols();
  if (method_ == Method::matching) {
    modulated_ = Matrix(length, cell.antennas());
    matched_ = Matrix(matching_chunk, cell.antennas());
    sequences_ = Matrix(cell.pilots().hopping() ? matching_chunk : 0, length);
  } else {
    form_ = Matrix(length, length);
    modulated_ = Matrix(length, length);
  }
  if (method_ == Method::qpsk_forms) {
    qpsk_scratch_.resize(qpsk_forms_scratch(length));
  } else if (method_ == Method::chirp_forms) {
    chirp_scratch_.resize(std::size_t{2} * length * length);
  }
  best_.reserve(collected_per_kept * most);
  chosen_.reserve(most);
}

std::span<const Candidate> BookScreen::run(const SlotInput& input, const Request& request) {
  assert(request.count >= 0 && collected_per_kept * request.count <= best_.capacity());
  const int antennas = request.residual.rows;
  const int support = method_ == Method::matching ? 0 : request.sequences.rows;
  factors_.resize(antennas + support, factors_.cols);
  copy(factors_.row_range(0, antennas), request.residual);
  if (support > 0) {
    const View whitened = factors_.row_range(antennas, support);
    multiply(whitened, conjugate(lower(request.factor)), request.sequences);
    std::ranges::fill(root_threshold_, std::sqrt(request.threshold));
    scale_rows(whitened, root_threshold_, whitened);
  }
  if (method_ != Method::matching) {
    multiply_upper(form_, adjoint(factors_), factors_);
  }

  best_.clear();
  least_score_ = -INFINITY;
  for (int hypothesis = 0;
       hypothesis < std::ssize(request.hypotheses) && request.count > 0 && !input.out_of_time();
       ++hypothesis) {
    write_modulation(input, request.hypotheses[hypothesis]);
    if (method_ == Method::matching) {
      score_by_matching(input);
    } else {
      modulate_form(modulated_, form_, modulation_);
      if (method_ == Method::qpsk_forms) {
        qpsk_forms(scores_, input.cell->pilots().lanes(), modulated_, qpsk_scratch_);
      } else {
        chirp_forms(scores_, input.cell->pilots().chirps().lanes(), modulated_, chirp_scratch_);
      }
    }
    collect(std::span(scores_).first(input.cell->pilots().size()), hypothesis, request);
  }
  keep_best(request.count);

  chosen_.clear();
  for (const Scored& scored : best_) {
    chosen_.push_back({scored.signature, request.hypotheses[scored.hypothesis]});
  }
  return chosen_;
}

void BookScreen::write_modulation(const SlotInput& input, const PhaseRamp& ramp) {
  const PilotBook& book = input.cell->pilots();
  if (book.open()) {
    copy(modulation_, book.chirps().mask());
  } else {
    book.write(modulation_, book.constant());
  }
  turn_rows(modulation_, {&ramp, 1}, axes_->pilot_positions(), modulation_);
  if (!input.envelope.empty()) {
    scale_columns(modulation_, input.envelope, modulation_);
  }
}

/// Without the part of the support, which would cost as much again. A cell's own sequences may
/// differ in power, so the score is the energy along a sequence of length 1.
void BookScreen::score_by_matching(const SlotInput& input) {
  const PilotBook& book = input.cell->pilots();
  transpose(modulated_, factors_);
  for (int i = 0; i < modulated_.rows; ++i) {
    for (int m = 0; m < modulated_.cols; ++m) {
      modulated_.set(i, m, modulated_(i, m) * std::conj(modulation_(0, i)));
    }
  }
  std::ranges::fill(scores_, 0);
  for (int first = 0; first < book.size() && !input.out_of_time(); first += matching_chunk) {
    const View matched = matched_.row_range(0, std::min(matching_chunk, book.size() - first));
    if (book.hopping()) {
      for (int row = 0; row < matched.rows; ++row) {
        book.write(sequences_.row(row), first + row);
      }
      multiply(matched, conjugate(sequences_.row_range(0, matched.rows)), modulated_);
    } else {
      book.match(matched, first, modulated_);
    }
    row_energies(std::span(scores_).subspan(first), matched);
    for (int signature = first; signature < first + matched.rows; ++signature) {
      scores_[signature] /= book.energy(signature);
    }
  }
}

int BookScreen::signature_at(int index) const {
  return method_ == Method::chirp_forms ? ChirpBook::signature_of_score(index, form_.rows) : index;
}

void BookScreen::collect(std::span<const float> scores, int hypothesis, const Request& request) {
  for (int index = next_above(scores, 0, least_score_); index < std::ssize(scores);
       index = next_above(scores, index + 1, least_score_)) {
    const int signature = signature_at(index);
    if (!std::ranges::binary_search(request.excluded, signature)) {
      best_.push_back({scores[index], signature, hypothesis});
    }
    if (best_.size() == collected_per_kept * request.count) {
      keep_best(request.count);
    }
  }
}

void BookScreen::keep_best(int count) {
  if (std::ranges::any_of(best_, [](const Scored& scored) { return scored.hypothesis > 0; })) {
    std::ranges::sort(best_, {}, [](const Scored& scored) {
      return std::tuple(scored.signature, -scored.score);
    });
    const auto same = [](const Scored& a, const Scored& b) { return a.signature == b.signature; };
    best_.erase(std::unique(best_.begin(), best_.end(), same), best_.end());
  }
  if (std::ssize(best_) > count) {
    std::ranges::nth_element(best_, best_.begin() + count, std::greater(), &Scored::score);
    least_score_ = best_[count].score;
    best_.resize(count);
  }
}

}  // namespace gfrx
