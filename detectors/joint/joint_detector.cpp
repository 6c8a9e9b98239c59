#include "detectors/joint/joint_detector.hpp"

#include <algorithm>
#include <numeric>

#include "detectors/joint/channel_fit.hpp"
#include "detectors/joint/noise_whitener.hpp"
#include "detectors/joint/offset_tracker.hpp"
#include "detectors/joint/pilot_search.hpp"
#include "detectors/joint/symbol_detector.hpp"
#include "detectors/joint/tuning.hpp"
#include "detectors/kernels/linear_algebra.hpp"

namespace gfrx {
namespace {

constexpr int max_whitenings = 4;
/// Of a slot's power; single precision cannot resolve much less.
constexpr float least_fit_noise = 1e-6F;

/// Later searches add to the first one's streams; where pilots hop, also on the same signatures.
int joint_streams(const Cell& cell) {
  return std::min(cell.device_count() + (cell.pilots().hopping() ? cell.pilots().size() : 0),
                  2 * max_found(cell));
}

class JointDetector final : public SlotDetector {
 public:
  explicit JointDetector(const Cell& cell)
      : split_(cell.pilot_symbols()),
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
        turns_(joint_streams(cell)) {
    std::fill_n(ones_.real, ones_.cols, 1.F);
    cancelled_.reserve(joint_streams(cell));
  }

  void start(const SlotInput& input, Detection& detection) override {
    input_ = input;
    detection.clear();
    whitener_.prepare(input_);
    offsets_.reset(input.knowledge->offset_spread);
    whitenings_ = 0;
    do {
      search_.run(input_);
      search_.write_residual(residual_, pilots());
    } while (whiten(residual_, search_.spare_dimensions()));

    noise_ = search_.noise_variance();
    detection.noise_variance =
        whitener_.measure(detection.antenna_noise, residual_, search_.spare_dimensions());
    with_dc_ = search_.dc().rows > 0;
    if (with_dc_) {
      multiply_add(input_.samples, input_.samples, -1, transposed(search_.dc()), ones_);
    }
    for (const PilotSearch::Found& found : search_.found()) {
      detection.add({.signature = found.signature,
                     .activity = found.activity,
                     .gain = found.gain,
                     .offset = {}});
    }
    const PilotBook& book = input.cell->pilots();
    crowded_ = !search_.settled() || book.hopping() ||
               search_.spare_dimensions() < TUNE(CROWD, 0.15) * static_cast<float>(split_);
    decoded_at_last_look_ = 0;
    rounds_ = 1;

    if (offsets_.suspected()) {
      fit_channels(detection, true);
      detect_from_fit(detection);
    } else {
      detect_from_pilots(detection);
    }
  }

  bool refine(Detection& detection, bool stalled) override {
    ++rounds_;
    offsets_.read_decoded(detection);
    const bool was_tracking = !offsets_.offsets().empty();
    fit_channels(detection, offsets_.suspected() || stalled || rounds_ == TUNE(CFOROUND, 3));
    bool news = !was_tracking && !offsets_.offsets().empty();
    if (stalled && whiten(fit_.residual().col_range(0, split_), pilot_dimensions())) {
      fit_channels(detection, false);
      decoded_at_last_look_ = 0;
      news = true;
    }
    const bool idle =
        fit_.pending_count() == 0 || std::ranges::none_of(detection.streams, [](const Stream& s) {
          return s.pending() && s.activity > 0.9F;
        });
    if (count_decoded(detection) > decoded_at_last_look_ &&
        (crowded_ || stalled || idle || rounds_ >= TUNE(LOOKROUND, 4)) && look_again(detection)) {
      fit_channels(detection, false);
      news = true;
    }
    detection.noise_variance = whitener_.measure(
        detection.antenna_noise, fit_.residual().col_range(0, split_), pilot_dimensions());
    detect_from_fit(detection);
    return news;
  }

  [[nodiscard]] bool may_find_more(const Detection& detection) const override {
    return (crowded_ || TUNE(ALWAYS, 0) > 0) && count_decoded(detection) > decoded_at_last_look_;
  }

  void finish(Detection& detection) override {
    offsets_.read_decoded(detection);
    SlotDetector::finish(detection);
  }

 private:
  static int count_decoded(const Detection& detection) {
    return static_cast<int>(std::ranges::count_if(
        detection.streams, [](const Stream& stream) { return stream.owner >= 0; }));
  }

  [[nodiscard]] ConstView pilots() const { return input_.samples.col_range(0, split_); }
  [[nodiscard]] float pilot_dimensions() const {
    return fit_.spare_share() * static_cast<float>(split_);
  }

  bool whiten(ConstView residual, float dimensions) {
    const bool changed =
        whitenings_ < max_whitenings && whitener_.adapt(input_.samples, residual, dimensions);
    whitenings_ += changed ? 1 : 0;
    return changed;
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
    copy(detection.llr,
         symbols_.detect({.gram = gram_, .matched = matched_, .noise = noise, .offsets = {}},
                         detection.prior, TUNE(EP1, 2)));
  }

  void fit_channels(Detection& detection, bool step_offsets) {
    fit_.run(input_, detection, offsets_.offsets(), with_dc_, noise_);
    if (step_offsets && offsets_.step(fit_, std::max(noise_, fit_.measured_noise()), detection)) {
      fit_.run(input_, detection, offsets_.offsets(), with_dc_, noise_);
    }
    if (const float measured = fit_.measured_noise();
        rounds_ > 1 &&
        (measured > TUNE(NUP, 1.1) * noise_ || TUNE(NDN, 1.25) * measured < noise_)) {
      noise_ = std::max({least_fit_noise, measured, noise_ / 8});
    }
    const auto antennas = static_cast<float>(input_.samples.rows);
    for (int row = 0; row < fit_.sent().rows; ++row) {
      if (const int stream = fit_.streams()[row];
          stream != ChannelFit::dc_row && detection.streams[stream].activity > 0.9F &&
          (detection.streams[stream].owner >= 0 || TUNE(GAINUP, 0) > 0)) {
        detection.streams[stream].gain =
            fit_.solution().energy(row) / antennas + fit_.solution().error(row);
      }
    }
  }

  void detect_from_fit(Detection& detection) {
    const auto pending = fit_.streams().subspan(fit_.first_pending());
    const int count = fit_.pending_count();
    const float noise = fit_.write_evidence(gram_.resize(count, count),
                                            matched_.resize(count, matched_.cols), noise_);
    gather_rows(prior_.resize(count, prior_.cols), detection.prior, pending);
    const auto offsets = offsets_.offsets();
    const auto turns = std::span(turns_).first(offsets.empty() ? 0 : count);
    for (std::size_t k = 0; k < turns.size(); ++k) {
      turns[k] = offsets[pending[k]];
    }
    const ConstView llr = symbols_.detect({.gram = gram_,
                                           .matched = matched_,
                                           .noise = noise,
                                           .offsets = turns,
                                           .origin = -static_cast<float>(split_ + 1) / 2},
                                          prior_, TUNE(EP2, 3));
    for (int k = 0; k < count; ++k) {
      copy(detection.llr.row(pending[k]), llr.row(k));
    }
  }

  /// Searches the pilots again with the decoded streams cancelled. Returns whether it found more.
  bool look_again(Detection& detection) {
    const int known = fit_.first_pending();
    multiply_add(residual_, pilots(), -1,
                 transposed(fit_.solution().channels().row_range(0, known)),
                 fit_.sent().block(0, 0, known, split_));
    cancelled_.clear();
    for (Stream& stream : detection.streams) {
      if (stream.owner >= 0) {
        cancelled_.push_back(stream.signature);
      }
    }
    decoded_at_last_look_ = static_cast<int>(cancelled_.size());
    search_.run_again(input_, residual_, cancelled_,
                      noise_ * (TUNE(LOOKN, 0) + (1 - TUNE(LOOKN, 0)) * fit_.spare_share()));

    const auto found = search_.found();
    bool changed = false;
    for (Stream& stream : detection.streams) {
      const auto match = std::ranges::find(found, stream.signature, &PilotSearch::Found::signature);
      if (stream.owner < 0) {
        const float activity = match == found.end() ? 0 : match->activity;
        changed = changed || (activity > 0) != (stream.activity > 0);
        stream.gain = stream.activity < 0.9F && activity > 0 ? match->gain : stream.gain;
        stream.activity = activity;
      }
    }
    for (const PilotSearch::Found& one : found) {
      if (one.activity > 0 && detection.find_pending(one.signature) < 0 &&
          detection.size() < detection.capacity) {
        detection.add(
            {.signature = one.signature, .activity = one.activity, .gain = one.gain, .offset = {}});
        changed = true;
      }
    }
    return changed;
  }

  int split_;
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
  std::vector<int> cancelled_;

  SlotInput input_;
  float noise_ = 0;
  bool with_dc_ = false;
  bool crowded_ = false;  ///< The first search may have missed devices that a second would find.
  int whitenings_ = 0;
  int decoded_at_last_look_ = 0;
  int rounds_ = 0;
};

}  // namespace

DetectorSpec joint_detector() {
  return {.name = "joint",
          .summary = "activity, channels, symbols and codewords in turn",
          .schedule = {.rounds = (int)TUNE(ROUNDS, 24),
                       .uncoded_rounds = (int)TUNE(UROUNDS, 6),
                       .patience = (int)TUNE(PATIENCE, 2),
                       .decoder_iterations = (int)TUNE(BPIT, 6),
                       .rule = CheckRule::min_star,
                       .feedback = TUNE(FEEDBACK, 0.7),
                       .second_chance = TUNE(OSD, 1) > 0},
          .max_streams = joint_streams,
          .make = [](const Cell& cell) { return std::make_unique<JointDetector>(cell); }};
}

}  // namespace gfrx
