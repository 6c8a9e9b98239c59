#include "detectors/joint/joint_detector.hpp"

#include <algorithm>

#include "detectors/joint/channel_fit.hpp"
#include "detectors/joint/noise_whitener.hpp"
#include "detectors/joint/offset_tracker.hpp"
#include "detectors/joint/pilot_search.hpp"
#include "detectors/joint/stream_list.hpp"
#include "detectors/joint/symbol_detector.hpp"
#include "detectors/kernels/linear_algebra.hpp"

namespace gfrx {
namespace {

constexpr int max_whitenings = 4;
/// Of a slot's power; single precision cannot resolve much less.
constexpr float least_fit_noise = 1e-6F;
// A slot that takes this many rounds is checked for carrier offsets, then for missed devices.
constexpr int offset_round = 3;
constexpr int search_round = 4;
/// Wrong soft symbols leak into the other columns' channels, which the LLRs do not allow for.
constexpr float coded_llr_weight = 0.8F;
/// A stream is dropped if its data is this much likelier (in nats) to be noise alone.
constexpr float silence_margin = 3;

/// Later searches add to the first one's streams; where pilots hop, also on the same signatures.
int joint_streams(const Cell& cell) {
  return std::min(cell.device_count() + (cell.pilots().hopping() ? cell.pilots().size() : 0),
                  2 * max_found(cell));
}

class JointDetector final : public SlotDetector {
 public:
  explicit JointDetector(const Cell& cell)
      : split_(cell.pilot_symbols()),
        coded_(cell.packets() != nullptr),
        whitener_(cell),
        search_(cell),
        fit_(cell, joint_streams(cell)),
        offsets_(cell, joint_streams(cell)),
        symbols_(joint_streams(cell), cell.data_symbols()),
        residual_(cell.antennas(), cell.pilot_symbols()),
        channel_columns_(cell.antennas(), max_found(cell)),
        gram_(joint_streams(cell), joint_streams(cell)),
        matched_(joint_streams(cell), cell.data_symbols()),
        prior_(joint_streams(cell), cell.data_symbols()),
        ones_(1, cell.symbols()),
        turns_(joint_streams(cell)),
        antenna_energies_(cell.antennas()) {
    std::fill_n(ones_.real, ones_.cols, 1.F);
    done_.reserve(joint_streams(cell));
  }

  void start(const SlotInput& input, Detection& detection) override {
    input_ = input;
    detection.clear();
    done_.clear();
    rounds_ = 1;
    whitenings_ = 0;
    decoded_at_last_search_ = 0;
    antennas_measured_ = false;
    whitener_.prepare(input_);
    offsets_.reset(input.knowledge->offset_spread);

    search_pilots();
    for (const PilotSearch::Found& found : search_.found()) {
      detection.add(stream_of(found));
    }
    noise_ = search_.noise_variance();
    crowded_ = search_.may_have_missed() || input.cell->pilots().hopping();
    with_dc_ = search_.dc().rows > 0;
    if (with_dc_) {
      measure_antennas_from_search(detection);
      multiply_add(input_.samples, input_.samples, -1, transposed(search_.dc()), ones_);
    }

    if (offsets_.suspected()) {
      fit_channels(detection, true);
      detect_from_fit(detection);
    } else {
      detect_from_pilots(detection);
    }
  }

  bool refine(Detection& detection, bool stalled) override {
    if (++rounds_ > 2 && stalled) {
      drop_silent(detection);
    }
    offsets_.read_decoded(detection);
    if (nearly_done(detection)) {
      fit_.run_for_pending(input_, detection, noise_);
      detect_from_fit(detection);
      return false;
    }
    const bool restarted = stalled && offsets_.restart_locked(detection);
    const bool was_tracking = !offsets_.offsets().empty();
    fit_channels(detection, offsets_.suspected() || stalled || rounds_ == offset_round);
    bool news = restarted || (!was_tracking && !offsets_.offsets().empty());
    if (stalled &&
        whiten(pilot_residual(), fit_.spare_pilots(), {search_.loudest_signature(), 0})) {
      fit_channels(detection, false);
      decoded_at_last_search_ = 0;
      news = true;
    }
    if (count_decoded(detection) > decoded_at_last_search_ &&
        (crowded_ || stalled || rounds_ >= search_round || only_doubts_left(detection)) &&
        search_again(detection)) {
      fit_channels(detection, false);
      news = true;
    }
    row_energies(antenna_energies_, pilot_residual());
    measure_antennas(detection, antenna_energies_, fit_.spare_pilots());
    detect_from_fit(detection);
    return news;
  }

  [[nodiscard]] bool may_find_more(const Detection& detection) const override {
    return crowded_ && count_decoded(detection) > decoded_at_last_search_;
  }

  void finish(Detection& detection) override {
    if (!antennas_measured_) {
      measure_antennas_from_search(detection);
    }
    offsets_.read_decoded(detection);
    SlotDetector::finish(detection);
  }

 private:
  [[nodiscard]] ConstView pilot_residual() const { return fit_.residual().col_range(0, split_); }

  /// Whether the slot is as the model expects, with only a few weak streams left.
  [[nodiscard]] bool nearly_done(const Detection& detection) const {
    return rounds_ < offset_round && !crowded_ && !with_dc_ && search_.noise_as_expected() &&
           !offsets_.suspected() && !only_doubts_left(detection) &&
           4 * count_decoded(detection) >= 3 * detection.size();
  }

  bool whiten(ConstView residual, float dimensions, DeviceEnergy device) {
    const bool changed = whitenings_ < max_whitenings &&
                         whitener_.adapt(input_.samples, residual, dimensions, device);
    whitenings_ += changed ? 1 : 0;
    return changed;
  }

  /// An odd array or an interferer shows as more noise than expected, and upsets the search.
  void search_pilots() {
    const auto whitened = [this] {
      if (search_.settled() && search_.noise_as_expected()) {
        return false;
      }
      search_.write_residual(residual_);
      return whiten(residual_, search_.spare_dimensions(),
                    {search_.loudest_signature(), search_.most_unexplained()});
    };
    do {
      search_.glance(input_);
    } while (whitened() || (search_.settle() && whitened()));
  }

  /// With the decoded streams cancelled. Returns whether that changed the pending ones.
  bool search_again(Detection& detection) {
    const auto silent = done_.size();
    for (const Stream& stream : detection.streams) {
      if (stream.owner >= 0) {
        done_.push_back(stream.signature);
      }
    }
    decoded_at_last_search_ = count_decoded(detection);
    fit_.write_pending_pilots(residual_, input_.cell->pilots(), detection);
    // The fit has taken a share of the noise out of some directions, and none out of others.
    search_.run_again(residual_, done_, noise_ * (1 + fit_.spare_share()) / 2);
    done_.resize(silent);
    return renew_pending(detection, search_.found());
  }

  void measure_antennas_from_search(Detection& detection) {
    measure_antennas(detection, search_.residual_energies(), search_.spare_dimensions());
  }

  void measure_antennas(Detection& detection, std::span<const float> energies, float dimensions) {
    detection.noise_variance = whitener_.measure(detection.antenna_noise, energies, dimensions);
    antennas_measured_ = true;
  }

  void fit_channels(Detection& detection, bool step_offsets) {
    fit_.run(input_, detection, offsets_.offsets(), with_dc_, noise_);
    if (step_offsets && offsets_.step(fit_, std::max(noise_, fit_.measured_noise()), detection)) {
      fit_.run(input_, detection, offsets_.offsets(), with_dc_, noise_);
    }
    // A given noise variance is better than one slot's measurement, unless they clearly differ.
    if (const float measured = fit_.measured_noise();
        rounds_ > 1 && (measured > 1.1F * noise_ || measured < 0.8F * noise_)) {
      noise_ = std::max({least_fit_noise, measured, noise_ / 8});
    }
    fit_.write_decoded_gains(detection);
  }

  /// The first round: the search has already estimated the channels.
  void detect_from_pilots(Detection& detection) {
    const ConstView channels = search_.channels();
    const int count = channels.rows;
    transpose(channel_columns_.resize(channels.cols, count), channels);
    multiply_upper(gram_.resize(count, count), conjugate(channels), channel_columns_);
    multiply(matched_.resize(count, matched_.cols), conjugate(channels),
             input_.samples.col_range(split_, matched_.cols));
    float noise = noise_;
    for (const PilotSearch::Found& found : search_.found()) {
      noise += found.error;
    }
    const SymbolEvidence evidence{
        .gram = gram_, .matched = matched_, .noise = noise, .offsets = {}};
    copy(detection.llr, symbols_.detect(evidence, detection.prior, 2));
  }

  void detect_from_fit(Detection& detection) {
    const auto pending = fit_.pending_streams();
    const int count = fit_.pending_count();
    const float noise = fit_.write_evidence(gram_.resize(count, count),
                                            matched_.resize(count, matched_.cols), noise_);
    gather_rows(prior_.resize(count, prior_.cols), detection.prior, pending);
    const auto offsets = offsets_.offsets();
    const auto turns = std::span(turns_).first(offsets.empty() ? 0 : count);
    for (std::size_t k = 0; k < turns.size(); ++k) {
      turns[k] = offsets[pending[k]];
    }
    const SymbolEvidence evidence{.gram = gram_,
                                  .matched = matched_,
                                  .noise = noise,
                                  .offsets = turns,
                                  .origin = -static_cast<float>(split_ + 1) / 2};
    // Without a decoder's priors, the passes are all that tells the symbols apart.
    const ConstView llr = symbols_.detect(evidence, prior_, coded_ ? 2 : 6);
    const float weight = coded_ ? coded_llr_weight : 1;
    for (int k = 0; k < count; ++k) {
      scale_rows(detection.llr.row(pending[k]), {&weight, 1}, llr.row(k));
    }
  }

  /// Judges by the last `detect_from_fit`.
  void drop_silent(Detection& detection) {
    const auto pending = fit_.pending_streams();
    for (int k = 0; k < fit_.pending_count(); ++k) {
      Stream& stream = detection.streams[pending[k]];
      if (stream.pending() && symbols_.presence(k) < -silence_margin) {
        stream.activity = 0;
        done_.push_back(stream.signature);
      }
    }
  }

  int split_;
  bool coded_;
  NoiseWhitener whitener_;
  PilotSearch search_;
  ChannelFit fit_;
  OffsetTracker offsets_;
  SymbolDetector symbols_;
  Matrix residual_;
  Matrix channel_columns_;
  Matrix gram_;
  Matrix matched_;
  Matrix prior_;
  Matrix ones_;
  std::vector<float> turns_;
  std::vector<float> antenna_energies_;
  std::vector<int> done_;  ///< Signatures that no search is to find again.

  SlotInput input_;
  float noise_ = 0;
  bool with_dc_ = false;
  bool antennas_measured_ = false;
  bool crowded_ = false;  ///< The first search may have missed devices that a second would find.
  int whitenings_ = 0;
  int decoded_at_last_search_ = 0;
  int rounds_ = 0;
};

}  // namespace

DetectorSpec joint_detector() {
  return {.name = "joint",
          .summary = "activity, channels, symbols and codewords in turn",
          .schedule = {.rounds = 32,
                       .uncoded_rounds = 6,
                       .patience = 2,
                       .decoder_iterations = 5,
                       .bits_per_iteration = 32,
                       .rule = CheckRule::min_star,
                       .feedback = 1,
                       .second_chance = true},
          .max_streams = joint_streams,
          .make = [](const Cell& cell) { return std::make_unique<JointDetector>(cell); }};
}

}  // namespace gfrx
