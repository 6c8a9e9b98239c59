#include "detectors/joint/pilot_search.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <numeric>

#include "detectors/kernels/linear_algebra.hpp"
#include "detectors/receiver/report.hpp"

namespace gfrx {
namespace {

constexpr int glance_passes = 3;
constexpr int max_passes = 12;
constexpr int max_screens = 4;
/// From the third pass on, or a crowd's verdicts would swing to and fro.
constexpr float damping = 0.6F;
constexpr float least_admitted_activity = 0.05F;
/// A signature below this would not be admitted by another pass either.
constexpr float negligible_activity = 3e-3F;
/// Of the pilots' power. Below it, the fit would lose the residual in rounding.
constexpr float least_noise_share = 3e-5F;
/// Summed over the antennas.
constexpr float least_decodable_snr = 2;
constexpr float dc_prior = 0.05F;

bool within_factor(float a, float b, float factor) { return a < factor * b && b < factor * a; }

}  // namespace

int max_found(const Cell& cell) {
  return std::min(cell.pilots().size(), std::clamp(2 * cell.pilot_symbols() + 8, 16, 512));
}

PilotSearch::PilotSearch(const Cell& cell)
    : capacity_(max_found(cell) + 1),
      length_(static_cast<float>(cell.pilot_symbols())),
      fit_(cell, capacity_),
      residual_(cell.antennas(), cell.pilot_symbols()),
      powers_(capacity_),
      energies_along_(fit_.pool().size()),
      energies_(cell.antennas()),
      unexplained_(cell.antennas()) {
  members_.reserve(fit_.pool().size());
  next_.reserve(fit_.pool().size());
  found_.reserve(capacity_);
  signatures_.reserve(capacity_);
  candidates_.reserve(fit_.pool().size());
}

void PilotSearch::run(const SlotInput& input) {
  glance(input);
  settle();
}

void PilotSearch::glance(const SlotInput& input) {
  input_ = &input;
  members_.clear();
  begin(input.samples.col_range(0, input.cell->pilot_symbols()), {});
  expected_noise_ = input.noise_variance.value_or(input.knowledge->noise_variance / input.level);

  // With nobody found yet, everybody is noise. They are too few for it to be white.
  noise_ = power_;
  fit();
  most_unexplained_ = 0;
  judge_outsiders(ActivityTest(0.6F * antennas_), noise_);
  loudest_signature_ = most_unexplained_;
  if (antennas_ * length_ < 512) {
    nominate_loudest();
  }
  admit();
  noise_ = std::clamp(expected_noise_ > 0 ? expected_noise_ : power_ / 10, power_ / 100, power_);
  iterate(glance_passes);
  if (is_screened()) {
    most_unexplained_ = std::numeric_limits<float>::infinity();  // It may lie outside the pool.
  }
}

bool PilotSearch::settle() {
  if (settled_ && !is_screened()) {
    return false;
  }
  iterate(max_passes);
  // The first screen of a large book misses weak devices beside strong ones.
  for (int screens = 1; is_screened() && !members_.empty() && screens < max_screens; ++screens) {
    const auto before = members_.size();
    write_residual(residual_);
    screen(residual_);
    iterate(max_passes);
    if (members_.size() <= before + (noise_as_expected_ ? before / 8 : 0)) {
      break;
    }
  }
  return true;
}

void PilotSearch::run_again(ConstView pilots, std::span<const int> done, float noise) {
  std::erase_if(members_, [&](const Member& member) {
    return std::ranges::find(done, member.signature) != done.end();
  });
  begin(pilots, input_->cell->pilots().hopping() ? std::span<const int>() : done);
  least_noise_ = std::max(least_noise_, noise);
  noise_ = least_noise_;
  expected_noise_ = 0;
  settle();
}

std::span<const float> PilotSearch::residual_energies() {
  if (!noise_as_expected_ || noise_ < 100 * least_noise_) {
    write_residual(residual_);
    row_energies(unexplained_, residual_);
  }
  return unexplained_;
}

bool PilotSearch::may_have_missed() const {
  return !settled_ || hidden_devices_ > 0.1F || spare_dimensions_ < 0.15F * length_;
}

ConstView PilotSearch::channels() const {
  return fit_.solution().channels().row_range(dc().rows, static_cast<int>(found_.size()));
}

ConstView PilotSearch::dc() const {
  const bool has_dc =
      !members_.empty() && members_[0].signature == input_->cell->pilots().constant();
  return fit_.solution().channels().row_range(0, has_dc ? 1 : 0);
}

void PilotSearch::begin(ConstView pilots, std::span<const int> excluded) {
  pilots_ = pilots;
  excluded_ = excluded;
  row_energies(energies_, pilots);
  const float total = std::accumulate(energies_.begin(), energies_.end(), 1e-20F);
  const float dead = 1e-8F * total / static_cast<float>(pilots.rows);
  const auto live = std::ranges::count_if(energies_, [=](float energy) { return energy > dead; });
  antennas_ = std::max(1.F, static_cast<float>(live));
  power_ = total / (antennas_ * length_);
  least_noise_ = least_noise_share * power_;
  screen(pilots);
}

void PilotSearch::screen(ConstView unexplained) {
  signatures_.clear();
  std::ranges::transform(members_, std::back_inserter(signatures_), &Member::signature);
  fit_.pool().fill(input_->cell->pilots(), pilots_, unexplained, signatures_);
  pass_ = 0;
  settled_ = false;
}

void PilotSearch::iterate(int last_pass) {
  const ActivityTest test(antennas_);
  while (!settled_ && pass_ < last_pass) {
    if (++pass_ > 1) {
      admit();
      noise_ = next_noise_;
    }
    fit();
    next_noise_ = measure_noise();
    const bool noise_steady = within_factor(next_noise_, noise_, 1.3F);
    // Devices that are still missing raise everybody's energy, as noise would.
    const float cautious = std::max(next_noise_, noise_);
    const bool check_outsiders = pass_ == 1 || doubtful_;
    change_ = 0;
    most_unexplained_ = 0;
    doubtful_ = !noise_as_expected_ || !noise_steady;
    judge_members(test, cautious);
    if (check_outsiders || doubtful_) {
      judge_outsiders(test, cautious);
    }
    settled_ = change_ < 0.5F && noise_steady;
  }
  list_found();
}

void PilotSearch::fit() {
  signatures_.clear();
  std::ranges::transform(members_, std::back_inserter(signatures_), &Member::signature);
  std::ranges::transform(members_, powers_.begin(), &Member::power);
  fit_.solve(signatures_, powers_, noise_);
  spare_dimensions_ = std::max(length_ - fit_.solution().used_dimensions(), 1e-3F);
  next_.clear();
}

/// The expected value, unless the residual is clearly at odds with it.
float PilotSearch::measure_noise() {
  const float observations = antennas_ * spare_dimensions_;
  std::ranges::copy(energies_, unexplained_.begin());
  fit_.solution().subtract_explained(unexplained_);
  const float measured =
      std::accumulate(unexplained_.begin(), unexplained_.end(), 0.F) / observations;
  noise_as_expected_ =
      within_factor(measured, expected_noise_, 1.15F + 3 / std::sqrt(observations));
  return std::max(least_noise_, std::min(noise_as_expected_ ? expected_noise_ : measured, power_));
}

PilotSearch::Member PilotSearch::judge(const ActivityTest& test,
                                       const SignatureFit::Evidence& evidence, float noise) const {
  const int signature = evidence.signature;
  const float snr_per_gain = evidence.length / noise;
  const bool is_dc = signature == input_->cell->pilots().constant();
  const auto verdict = test.judge(evidence.energy / (antennas_ * snr_per_gain * noise * noise),
                                  is_dc ? 0 : input_->gain[signature] * snr_per_gain,
                                  is_dc ? dc_prior : input_->activity[signature]);
  const float gain = std::min(verdict.snr / snr_per_gain, 4 * power_);
  return {signature, verdict.activity, gain, verdict.activity * gain};
}

bool PilotSearch::could_hide(const ActivityTest& test, const SignatureFit::Evidence& evidence,
                             float noise) const {
  if (evidence.signature == input_->cell->pilots().constant()) {
    return false;
  }
  const float least_gain = least_decodable_snr * noise / antennas_;
  const float known = input_->gain[evidence.signature];
  const float gain = known > 0 ? known : least_gain;
  return gain >= least_gain && gain * evidence.length / noise < 2 * test.least_snr();
}

void PilotSearch::judge_members(const ActivityTest& test, float noise) {
  for (int k = 0; k < std::ssize(members_); ++k) {
    Member& old = members_[k];
    const SignatureFit::Evidence evidence = fit_.member(k);
    Member member = judge(test, evidence, noise);
    const float left = fit_.solution().ridge(k) * fit_.solution().spread(k);
    most_unexplained_ =
        std::max(most_unexplained_, left * left * evidence.energy / evidence.length);
    // How much of its direction a fit takes up.
    const auto taken = [&](float power) { return 1 - noise_ / (noise_ + power * evidence.length); };
    const float moved = std::abs(taken(member.power) - taken(old.power));
    change_ += moved > 0.2F ? moved : 0;
    member.power = old.power + (pass_ <= 2 ? 1 : damping) * (member.power - old.power);
    old.activity = member.activity;
    old.gain = member.activity > 0 ? member.gain : old.gain;
    if (member.activity >= Report::activity_floor || taken(member.power) > 0.5F) {
      next_.push_back(member);
    } else {
      doubtful_ = doubtful_ || member.activity > negligible_activity;
    }
  }
}

void PilotSearch::judge_outsiders(const ActivityTest& test, float noise) {
  hidden_devices_ = 0;
  candidates_.clear();
  const auto outsiders = fit_.outsiders(excluded_);
  for (int index = 0; index < std::ssize(outsiders); ++index) {
    const SignatureFit::Evidence& evidence = outsiders[index];
    energies_along_[index] = evidence.energy / evidence.length;
    most_unexplained_ = std::max(most_unexplained_, energies_along_[index]);
    hidden_devices_ += could_hide(test, evidence, noise) ? input_->activity[evidence.signature] : 0;
    const float activity = judge(test, evidence, noise).activity;
    doubtful_ = doubtful_ || activity > negligible_activity;
    if (activity >= least_admitted_activity) {
      candidates_.push_back(index);
    }
  }
  std::ranges::sort(candidates_, std::greater(), [&](int index) { return energies_along_[index]; });
  candidates_.resize(std::min<std::size_t>(candidates_.size(), capacity_));
  nominate(test, outsiders, noise);
}

/// The strongest first, each less what those before it leak into its filter. Without this, short
/// pilots would let in so many look-alikes that each would explain the others away.
void PilotSearch::nominate(const ActivityTest& test,
                           std::span<const SignatureFit::Evidence> outsiders, float noise) {
  const ConstView correlations = fit_.correlations_among(candidates_);
  // The measured noise has every missing device's average leakage in it already.
  const float usual_leakage = 1 / std::max(spare_dimensions_, 2.F);
  for (int i = 0; i < correlations.rows; ++i) {
    SignatureFit::Evidence evidence = outsiders[candidates_[i]];
    const float energy = energies_along_[candidates_[i]];
    evidence.energy = std::min(evidence.energy, energy * evidence.length);
    const Member member = judge(test, evidence, noise);
    if (member.activity < least_admitted_activity) {
      continue;
    }
    next_.push_back(member);
    change_ += 2 * member.activity;
    const float own = std::max(energy - antennas_ * noise, 0.F) / (1 - usual_leakage);
    for (int j = i + 1; j < correlations.rows; ++j) {
      const float leakage =
          std::norm(correlations(i, j)) / (evidence.length * outsiders[candidates_[j]].length);
      energies_along_[candidates_[j]] -= (leakage - usual_leakage) * own;
    }
  }
}

/// On very few samples no device stands out against a noise that includes itself.
void PilotSearch::nominate_loudest() {
  const auto loudest = std::ranges::max_element(energies_along_);
  const int signature = fit_.pool().signature(static_cast<int>(loudest - energies_along_.begin()));
  const float gain = std::max(*loudest / (antennas_ * length_), least_noise_);
  std::erase_if(next_, [=](const Member& member) { return member.signature == signature; });
  next_.push_back({signature, 1, gain, gain});
}

/// The next members: the strongest that there is room for. DC comes first, and the others in
/// the order of the table, which is what an unsorted detector expects.
void PilotSearch::admit() {
  if (std::ssize(next_) >= capacity_) {
    std::ranges::nth_element(next_, next_.begin() + capacity_ - 1, std::greater(), &Member::power);
    next_.resize(capacity_ - 1);
  }
  const int dc = input_->cell->pilots().constant();
  std::ranges::sort(next_, {}, [=](const Member& member) {
    return member.signature == dc ? -1 : member.signature;
  });
  members_.swap(next_);
}

void PilotSearch::list_found() {
  const RidgeFit& solution = fit_.solution();
  found_.clear();
  for (int k = dc().rows; k < std::ssize(members_); ++k) {
    const Member& member = members_[k];
    const float measured = solution.energy(k) / antennas_ + solution.error(k);
    found_.push_back({.signature = member.signature,
                      .activity = member.activity,
                      .gain = member.activity > 0.9F ? measured : member.gain,
                      .error = solution.error(k)});
  }
}

}  // namespace gfrx
