#include "detectors/joint/signature_fit.hpp"

#include <algorithm>
#include <numeric>

#include "detectors/kernels/linear_algebra.hpp"

namespace gfrx {
namespace {

/// Rounding can take a difference of lengths below zero.
constexpr float least_length = 1e-3F;

}  // namespace

SignatureFit::SignatureFit(const Cell& cell, int max_members)
    : pool_(cell, max_members),
      fit_(max_members, cell.antennas()),
      correlations_(max_members, pool_.size()),
      whitened_(max_members, pool_.size()),
      chosen_(max_members, max_members),
      matched_(pool_.size(), cell.antennas()),
      sequences_(max_members, cell.pilot_symbols()),
      indices_(max_members),
      energies_(pool_.size()),
      overlaps_(pool_.size()) {
  inside_.reserve(max_members);
  outside_.reserve(pool_.size());
  evidence_.reserve(pool_.size());
}

void SignatureFit::solve(std::span<const int> members, std::span<const float> powers, float noise) {
  inside_.clear();
  for (const int signature : members) {
    inside_.push_back(pool_.position(signature));
  }
  const int count = static_cast<int>(inside_.size());
  pool_.correlate(correlations_.resize(count, count), inside_, inside_);
  gather_rows(matched_.resize(count, matched_.cols), pool_.matched(), inside_);
  fit_.solve(correlations_, matched_, powers, noise);
}

SignatureFit::Evidence SignatureFit::member(int index) const {
  const float precision = 1 / fit_.spread(index);
  return {.signature = pool_.signature(inside_[index]),
          .length = std::max(precision - fit_.ridge(index), least_length),
          .energy = fit_.energy(index) * precision * precision};
}

std::span<const SignatureFit::Evidence> SignatureFit::outsiders(std::span<const int> excluded) {
  constexpr int barred = -1;
  outside_.resize(pool_.size());
  std::iota(outside_.begin(), outside_.end(), 0);
  for (const int position : inside_) {
    outside_[position] = barred;
  }
  for (const int signature : excluded) {
    if (const int position = pool_.position(signature); position >= 0) {
      outside_[position] = barred;
    }
  }
  std::erase(outside_, barred);

  const int members = static_cast<int>(inside_.size());
  const int count = static_cast<int>(outside_.size());
  pool_.correlate(correlations_.resize(members, count), inside_, outside_);
  multiply(whitened_.resize(members, count), lower(fit_.factor()), correlations_);
  column_energies(overlaps_, whitened_);
  gather_rows(matched_.resize(count, matched_.cols), pool_.matched(), outside_);
  if (members > 0) {
    multiply_add(matched_, matched_, -1, adjoint(correlations_), fit_.channels());
  }
  row_energies(energies_, matched_);

  evidence_.clear();
  for (int i = 0; i < count; ++i) {
    evidence_.push_back(
        {.signature = pool_.signature(outside_[i]),
         .length = std::max(static_cast<float>(sequences_.cols) - overlaps_[i], least_length),
         .energy = energies_[i]});
  }
  return evidence_;
}

ConstView SignatureFit::correlations_among(std::span<const int> outsiders) {
  const int count = static_cast<int>(outsiders.size());
  std::iota(indices_.begin(), indices_.end(), 0);
  gather(chosen_.resize(whitened_.rows, count), whitened_, indices_, outsiders);
  std::ranges::transform(outsiders, indices_.begin(), [&](int index) { return outside_[index]; });
  const auto positions = std::span(indices_).first(count);
  pool_.correlate(correlations_.resize(count, count), positions, positions);
  if (chosen_.rows > 0) {
    multiply_add(correlations_, correlations_, -1, adjoint(chosen_), chosen_);
  }
  return correlations_;
}

void SignatureFit::write_residual(View out, ConstView pilots) {
  gather_rows(sequences_.resize(fit_.channels().rows, pilots.cols), pool_.sequences(), inside_);
  multiply_add(out, pilots, -1, transposed(fit_.channels()), sequences_);
}

}  // namespace gfrx
