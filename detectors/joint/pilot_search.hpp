// Who is active, from the pilots alone: each signature's likelihood ratio, whitened against the
// others that were found. Gains and noise start from what is known and follow the samples.
#pragma once

#include <span>
#include <vector>

#include "detectors/joint/activity_test.hpp"
#include "detectors/joint/signature_fit.hpp"
#include "detectors/receiver/slot_detector.hpp"

namespace gfrx {

/// The most signatures taken from one slot of this cell, whatever it holds.
[[nodiscard]] int max_found(const Cell& cell);

/// Never allocates after construction, and leaves the samples as they are.
class PilotSearch {
 public:
  struct Found {
    int signature = 0;
    float activity = 0;  ///< Posterior probability; doubtful signatures are included.
    float gain = 0;      ///< If it is active.
    float error = 0;     ///< Variance of each element of its channel estimate's error.
  };

  explicit PilotSearch(const Cell& cell);

  /// `glance`, then `settle`.
  void run(const SlotInput& input);
  /// The first few passes: enough for an ordinary slot, and to show what is odd about another.
  /// `input` must stay valid until the search ends.
  void glance(const SlotInput& input);
  /// Passes until nothing changes; in a large book, again while a new screen turns something up.
  /// Returns whether there was anything left to do.
  bool settle();
  /// Goes on from the last run, on `pilots` (antennas x pilot_symbols) from which the signatures in
  /// `done` have been taken out. Those are not found again, unless pilots hop. The noise variance
  /// is taken to be at least `noise`.
  void run_again(ConstView pilots, std::span<const int> done, float noise);

  [[nodiscard]] std::span<const Found> found() const { return found_; }
  /// found x antennas: the joint LMMSE estimate.
  [[nodiscard]] ConstView channels() const;
  /// The same for DC on the antennas: one row, or none if there is no sign of it.
  [[nodiscard]] ConstView dc() const;
  /// The one given, unless the samples contradict it. Floored for single precision.
  [[nodiscard]] float noise_variance() const { return noise_; }
  /// Whether the residual agrees with the noise variance that was given or learned.
  [[nodiscard]] bool noise_as_expected() const { return noise_as_expected_; }
  /// Whether the verdicts had stopped changing.
  [[nodiscard]] bool settled() const { return settled_; }

  /// Whether a search without those found might well find others.
  [[nodiscard]] bool may_have_missed() const;
  /// The most energy that lies along one signature: of the pilots, and of the residual.
  [[nodiscard]] float loudest_signature() const { return loudest_signature_; }
  [[nodiscard]] float most_unexplained() const { return most_unexplained_; }

  /// Writes the part of the pilots that the channels and DC do not explain.
  void write_residual(View out) { fit_.write_residual(out, pilots_); }
  /// That residual's energy on each antenna; usually without forming it.
  std::span<const float> residual_energies();
  /// How many of each antenna's pilots the residual is worth.
  [[nodiscard]] float spare_dimensions() const { return spare_dimensions_; }

 private:
  struct Member {
    int signature = 0;
    float activity = 0;
    float gain = 0;
    float power = 0;  ///< What the fit expects of it: activity times gain, damped.
  };

  void begin(ConstView pilots, std::span<const int> excluded);
  void screen(ConstView unexplained);
  [[nodiscard]] bool is_screened() { return fit_.pool().size() <= input_->cell->pilots().size(); }
  void iterate(int last_pass);
  void fit();
  float measure_noise();
  [[nodiscard]] Member judge(const ActivityTest& test, const SignatureFit::Evidence& evidence,
                             float noise) const;
  [[nodiscard]] bool could_hide(const ActivityTest& test, const SignatureFit::Evidence& evidence,
                                float noise) const;
  void judge_members(const ActivityTest& test, float noise);
  void judge_outsiders(const ActivityTest& test, float noise);
  void nominate(const ActivityTest& test, std::span<const SignatureFit::Evidence> outsiders,
                float noise);
  void nominate_loudest();
  void admit();
  void list_found();

  int capacity_;
  float length_;
  SignatureFit fit_;
  Matrix residual_;
  std::vector<Member> members_;
  std::vector<Member> next_;
  std::vector<Found> found_;
  std::vector<int> signatures_;
  std::vector<int> candidates_;  ///< Among the outsiders.
  std::vector<float> powers_;
  std::vector<float> energies_along_;  ///< By outsider.
  std::vector<float> energies_;        ///< By antenna.
  std::vector<float> unexplained_;

  const SlotInput* input_ = nullptr;
  ConstView pilots_;
  std::span<const int> excluded_;
  float antennas_ = 1;  ///< Those that are not dead.
  float power_ = 0;
  float least_noise_ = 0;
  float expected_noise_ = 0;
  float noise_ = 0;  ///< In the last fit.
  float next_noise_ = 0;
  float spare_dimensions_ = 0;
  float hidden_devices_ = 0;  ///< Expected: strong enough to decode, too weak to hear in the crowd.
  float loudest_signature_ = 0;
  float most_unexplained_ = 0;
  int pass_ = 0;
  float change_ = 0;
  bool doubtful_ = true;  ///< Some signature outside the fit may yet be admitted.
  bool noise_as_expected_ = false;
  bool settled_ = false;
};

}  // namespace gfrx
