#include "detectors/joint/pilot_search.hpp"

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <functional>

#include "detectors/joint/activity_test.hpp"
#include "detectors/joint/ridge_fit.hpp"
#include "detectors/joint/signature_pool.hpp"
#include "detectors/joint/tuning.hpp"
#include "detectors/kernels/linear_algebra.hpp"
#include "detectors/receiver/report.hpp"

namespace gfrx {
namespace {

#define max_passes TUNE(PASSES, 12)
constexpr int max_screens = 4;
/// Of the pilots' power. Below it, the fit would lose the residual in rounding.
constexpr float least_noise_share = 3e-5F;
constexpr float dc_prior = 0.05F;

}  // namespace

int max_found(const Cell& cell) {
  return std::min(cell.pilots().size(), std::clamp(2 * cell.pilot_symbols() + 8, 16, 512));
}

class PilotSearch::Workspace {
 public:
  explicit Workspace(const Cell& cell)
      : capacity_(max_found(cell) + 1),
        length_(static_cast<float>(cell.pilot_symbols())),
        pool_(cell, capacity_),
        fit_(capacity_, cell.antennas()),
        cross_(capacity_, pool_.size()),
        columns_(capacity_, pool_.size()),
        whitened_(capacity_, pool_.size()),
        matched_(pool_.size(), cell.antennas()),
        sequences_(capacity_, cell.pilot_symbols()),
        residual_(cell.antennas(), cell.pilot_symbols()),
        barred_(pool_.size()),
        powers_(capacity_),
        energies_(std::max(pool_.size(), cell.antennas())),
        overlaps_(pool_.size()) {
    members_.reserve(pool_.size());
    next_.reserve(pool_.size());
    found_.reserve(capacity_);
    inside_.reserve(pool_.size());
    outside_.reserve(pool_.size());
  }

  void run(const SlotInput& input) {
    const ConstView pilots = input.samples.col_range(0, input.cell->pilot_symbols());
    members_.clear();
    begin(input, pilots, {});
    screen(pilots, pilots);
    const float learned = input.knowledge->noise_variance / input.level;
    expected_noise_ = input.noise_variance.value_or(learned);

    // With nobody found yet, everybody is noise. They are too few for it to be white.
    noise_ = power_;
    fit();
    judge_outsiders(ActivityTest(antennas_ * TUNE(TEMPER, 0.6)), noise_);
    admit();
    noise_ = std::clamp(expected_noise_ > 0 ? expected_noise_ : power_ / 10,
                        power_ * TUNE(NSTART, 1e-2), power_);
    settle(pilots);
  }

  void run_again(const SlotInput& input, ConstView pilots, std::span<const int> cancelled,
                 float noise) {
    std::erase_if(members_, [&](const Member& member) {
      return std::ranges::find(cancelled, member.signature) != cancelled.end();
    });
    begin(input, pilots, input.cell->pilots().hopping() ? std::span<const int>() : cancelled);
    least_noise_ = std::max(least_noise_, noise);
    noise_ = least_noise_;
    expected_noise_ = 0;
    screen(pilots, pilots);
    settle(pilots);
  }

  void write_residual(View out, ConstView pilots) {
    gather_rows(sequences_.resize(fit_.channels().rows, pilots.cols), pool_.sequences(), inside_);
    multiply_add(out, pilots, -1, transposed(fit_.channels()), sequences_);
  }

 private:
  friend class PilotSearch;

  struct Member {
    int signature = 0;
    float activity = 0;
    float gain = 0;
    float power = 0;  ///< What the fit expects of it: activity times gain, damped.
  };

  void begin(const SlotInput& input, ConstView pilots, std::span<const int> excluded) {
    input_ = &input;
    excluded_ = excluded;
    const auto energies = std::span(energies_).first(pilots.rows);
    row_energies(energies, pilots);
    energy_ = 1e-20F;
    for (const float energy : energies) {
      energy_ += energy;
    }
    const float dead = 1e-8F * energy_ / static_cast<float>(pilots.rows);
    antennas_ = std::max(1.F, static_cast<float>(std::ranges::count_if(
                                  energies, [=](float energy) { return energy > dead; })));
    power_ = energy_ / (antennas_ * length_);
    least_noise_ = least_noise_share * power_;
  }

  void screen(ConstView pilots, ConstView unexplained) {
    inside_.clear();
    for (const Member& member : members_) {
      inside_.push_back(member.signature);
    }
    pool_.fill(input_->cell->pilots(), pilots, unexplained, inside_);
  }

  /// Passes until nothing changes; in a large book, again while a new screen turns something up.
  void settle(ConstView pilots) {
    iterate();
    for (int screens = 1; pool_.size() <= input_->cell->pilots().size() && screens < max_screens;
         ++screens) {
      write_residual(residual_, pilots);
      const auto before = members_.size();
      screen(pilots, residual_);
      iterate();
      if (members_.size() <= before + before / 8) {
        break;
      }
    }
    found_.clear();
    for (int k = has_dc() ? 1 : 0; k < std::ssize(members_); ++k) {
      const Member& member = members_[k];
      const float measured = fit_.energy(k) / antennas_ + fit_.error(k);
      found_.push_back({.signature = member.signature,
                        .activity = member.activity,
                        .gain = member.activity > 0.9F ? measured : member.gain,
                        .error = fit_.error(k)});
    }
  }

  void iterate() {
    const ActivityTest test(antennas_);
    for (int pass = 1;; ++pass) {
      fit();
      const float noise = measured_noise();
      // Devices that are still missing raise everybody's energy, as noise would.
      const float cautious = std::max(noise, noise_);
      change_ = 0;
      judge_members(test, cautious, pass <= TUNE(UNDAMPED, 2) ? 1 : TUNE(DAMP, 0.6));
      judge_outsiders(test, cautious);
      settled_ = change_ < TUNE(CHANGE, 0.5) && noise < TUNE(NTOL, 1.3) * noise_ &&
                 noise_ < TUNE(NTOL, 1.3) * noise;
      if (TUNE(DBG, 0) > 0)
        fprintf(stderr,
                "pass %d members %zu next %zu spare %.2f noise %.4f -> %.4f raw %.4f exp %.4f "
                "change %.2f\n",
                pass, members_.size(), next_.size(), spare_dimensions_, noise_, noise,
                (energy_ - fit_.explained_energy()) / antennas_ / spare_dimensions_,
                expected_noise_, change_);
      if (settled_ || pass == max_passes) {
        return;
      }
      admit();
      noise_ = noise;
    }
  }

  void fit() {
    std::fill(barred_.begin(), barred_.end(), false);
    inside_.clear();
    for (const Member& member : members_) {
      powers_[inside_.size()] = member.power;
      barred_[inside_.emplace_back(pool_.position(member.signature))] = true;
    }
    const int count = static_cast<int>(inside_.size());
    pool_.correlate(cross_.resize(count, pool_.size()), inside_);
    gather_columns(columns_.resize(count, count), cross_, inside_);
    gather_rows(matched_.resize(count, matched_.cols), pool_.matched(), inside_);
    fit_.solve(columns_, matched_, powers_, noise_);
    spare_dimensions_ = std::max(length_ - fit_.used_dimensions(), 1e-3F);
    next_.clear();
  }

  /// The expected value, unless the residual is clearly at odds with it.
  float measured_noise() {
    const float observations = antennas_ * spare_dimensions_;
    const float measured = (energy_ - fit_.explained_energy()) / observations;
    const float tolerance = 1.15F + 3 / std::sqrt(observations);
    const bool agrees =
        measured < tolerance * expected_noise_ && expected_noise_ < tolerance * measured;
    return std::max(least_noise_, std::min(agrees ? expected_noise_ : measured, power_));
  }

  /// `length` is what the others leave of a signature's pilots, and `energy` that of its filter.
  Member judge(const ActivityTest& test, int signature, float length, float energy,
               float noise) const {
    const float snr_per_gain = std::max(length, 1e-5F * length_) / noise;
    const bool is_dc = signature == input_->cell->pilots().constant();
    const auto verdict = test.judge(energy / (antennas_ * snr_per_gain * noise * noise),
                                    is_dc ? 0 : input_->gain[signature] * snr_per_gain,
                                    is_dc ? dc_prior : input_->activity[signature]);
    const float gain = std::min(verdict.snr / snr_per_gain, 4 * power_);
    return {signature, verdict.activity, gain, verdict.activity * gain};
  }

  void judge_members(const ActivityTest& test, float noise, float step) {
    for (int k = 0; k < std::ssize(members_); ++k) {
      Member& old = members_[k];
      const float precision = 1 / fit_.spread(k);
      Member member = judge(test, old.signature, precision - fit_.ridge(k),
                            fit_.energy(k) * precision * precision, noise);
      // How much more or less of its direction the next fit would take up.
      const auto taken = [&](float power) {
        return 1 - noise_ / (noise_ + power * std::max(precision - fit_.ridge(k), 0.F));
      };
      const float moved = std::abs(taken(member.power) - taken(old.power));
      change_ += moved > 0.2F ? moved : 0;
      member.power = old.power + step * (member.power - old.power);
      old.activity = member.activity;
      old.gain = member.activity > 0 ? member.gain : old.gain;
      if (member.activity >= Report::activity_floor || taken(member.power) > 0.5F) {
        next_.push_back(member);
      }
    }
  }

  void judge_outsiders(const ActivityTest& test, float noise) {
    for (const int signature : excluded_) {
      if (const int position = pool_.position(signature); position >= 0) {
        barred_[position] = true;
      }
    }
    outside_.clear();
    for (int position = 0; position < pool_.size(); ++position) {
      if (!barred_[position]) {
        outside_.push_back(position);
      }
    }
    const int count = static_cast<int>(outside_.size());
    gather_columns(columns_.resize(cross_.rows, count), cross_, outside_);
    multiply(whitened_.resize(cross_.rows, count), lower(fit_.factor()), columns_);
    column_energies(overlaps_, whitened_);
    gather_rows(matched_.resize(count, matched_.cols), pool_.matched(), outside_);
    multiply_add(matched_, matched_, -1, adjoint(columns_), fit_.channels());
    row_energies(energies_, matched_);
    for (int i = 0; i < count; ++i) {
      const Member member =
          judge(test, pool_.signature(outside_[i]), length_ - overlaps_[i], energies_[i], noise);
      if (member.activity >= TUNE(ADMIT, 0.05)) {
        next_.push_back(member);
        change_ += member.activity * 2;
      }
    }
  }

  /// The next members: the strongest that there is room for, with DC first.
  void admit() {
    if (std::ssize(next_) >= capacity_) {
      std::ranges::nth_element(next_, next_.begin() + capacity_ - 1, std::greater(),
                               &Member::power);
      next_.resize(capacity_ - 1);
    }
    const auto dc = std::ranges::find(next_, input_->cell->pilots().constant(), &Member::signature);
    if (dc != next_.end()) {
      std::iter_swap(next_.begin(), dc);
    }
    members_.swap(next_);
  }

  [[nodiscard]] bool has_dc() const {
    return !members_.empty() && members_[0].signature == input_->cell->pilots().constant();
  }

  int capacity_;
  float length_;
  SignaturePool pool_;
  RidgeFit fit_;
  Matrix cross_;  ///< members x pool
  Matrix columns_;
  Matrix whitened_;
  Matrix matched_;
  Matrix sequences_;
  Matrix residual_;
  std::vector<bool> barred_;
  std::vector<float> powers_;
  std::vector<float> energies_;
  std::vector<float> overlaps_;
  std::vector<Member> members_;
  std::vector<Member> next_;
  std::vector<Found> found_;
  std::vector<int> inside_;  ///< Positions in the pool.
  std::vector<int> outside_;

  const SlotInput* input_ = nullptr;
  std::span<const int> excluded_;
  float antennas_ = 1;  ///< Those that are not dead.
  float energy_ = 0;
  float power_ = 0;
  float least_noise_ = 0;
  float expected_noise_ = 0;
  float noise_ = 0;
  float spare_dimensions_ = 0;
  float change_ = 0;
  bool settled_ = false;
};

PilotSearch::PilotSearch(const Cell& cell) : workspace_(std::make_unique<Workspace>(cell)) {}
PilotSearch::~PilotSearch() = default;

void PilotSearch::run(const SlotInput& input) { workspace_->run(input); }
void PilotSearch::run_again(const SlotInput& input, ConstView pilots,
                            std::span<const int> cancelled, float noise) {
  workspace_->run_again(input, pilots, cancelled, noise);
}
void PilotSearch::write_residual(View out, ConstView pilots) {
  workspace_->write_residual(out, pilots);
}

std::span<const PilotSearch::Found> PilotSearch::found() const { return workspace_->found_; }
ConstView PilotSearch::channels() const {
  return workspace_->fit_.channels().row_range(dc().rows, static_cast<int>(found().size()));
}
ConstView PilotSearch::dc() const {
  return workspace_->fit_.channels().row_range(
      0, static_cast<int>(workspace_->members_.size() - found().size()));
}
float PilotSearch::noise_variance() const { return workspace_->noise_; }
float PilotSearch::spare_dimensions() const { return workspace_->spare_dimensions_; }
bool PilotSearch::settled() const { return workspace_->settled_; }

}  // namespace gfrx
