#include "simulator/trials/oracles.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <stdexcept>
#include <string>

#include "detectors/kernels/linear_algebra.hpp"
#include "detectors/paper/channel_estimation.hpp"
#include "detectors/paper/paper_detector.hpp"
#include "detectors/paper/paper_table.hpp"

namespace gfrx {
namespace {

/// Active devices past this many count as missed.
int oracle_capacity(const Cell& cell) { return std::min(cell.device_count(), 512); }

const SimulatedSlot& truth_of(const Oracle& oracle, const SlotInput& input) {
  return oracle.slots[input.slot - oracle.slots.front().slot];
}

void check_oracle(const Cell& cell, const Oracle& oracle, bool true_channels) {
  if (cell.open()) {
    throw std::invalid_argument("the oracles need a table of devices, and so no open cell");
  }
  const Impairments& model = oracle.source->model().impairments;
  if (true_channels && (model.max_delay_us > 0 || model.delay_spread_ns > 0 ||
                        model.max_offset_hz > 0 || model.doppler_hz > 0)) {
    throw std::invalid_argument(
        "an oracle that is told the channels needs them flat: no delays, Doppler or offsets in Hz");
  }
}

/// Is told the active set, the gains and the noise variance, and perhaps the channels.
class OracleAcquisition final : public Acquisition {
 public:
  OracleAcquisition(const Cell& cell, const Oracle& oracle, bool true_channels)
      : oracle_(&oracle),
        true_channels_(true_channels),
        estimation_(oracle_capacity(cell), cell),
        scale_(oracle_capacity(cell)) {
    check_oracle(cell, oracle, true_channels);
  }

  [[nodiscard]] int capacity() const override { return static_cast<int>(scale_.size()); }

  void run(const SlotInput& input, SlotModel& model) override {
    constexpr float least_noise = 1e-6F;  // What single precision can resolve.
    const SimulatedSlot& slot = truth_of(*oracle_, input);
    const int count = std::min(static_cast<int>(slot.truth.size()), capacity());
    model.noise_variance = std::max(oracle_->source->noise_variance() / input.level, least_noise);
    std::ranges::fill(scale_, 1 / std::sqrt(input.level));
    scale_rows(model.channels.resize(count, input.samples.rows), scale_,
               slot.channels.row_range(0, count));
    model.channel_error = 0;
    model.streams.clear();
    for (int k = 0; k < count; ++k) {
      const int row = input.cell->row_of(slot.truth[k].id).value_or(0);
      const float gain = oracle_->source->devices()[row].gain.value_or(1) / input.level;
      model.streams.push_back({input.cell->pilots().signature(row, input.slot), 1, gain, {}});
    }
    if (!true_channels_) {
      estimation_.run(input, model);
    }
  }

 private:
  const Oracle* oracle_;
  bool true_channels_;
  ChannelEstimation estimation_;
  std::vector<float> scale_;
};

/// Each device alone: the others' true signals are subtracted, and its true channel is matched.
class InterferenceFreeBound final : public PaperDetector {
 public:
  InterferenceFreeBound(const Cell& cell, const Oracle& oracle)
      : PaperDetector(cell, std::make_unique<OracleAcquisition>(cell, oracle, true)),
        oracle_(&oracle),
        sent_(capacity(), cell.data_symbols()),
        noise_(cell.antennas(), cell.data_symbols()),
        matched_(capacity(), cell.data_symbols()),
        energies_(capacity()) {}

 private:
  void prepare() override {
    const SlotTruth& truth = truth_of(*oracle_, input()).truth;
    sent_.resize(model().size(), noise_.cols);
    for (int k = 0; k < sent_.rows; ++k) {
      for (int t = 0; t < sent_.cols; ++t) {
        sent_.set(k, t, qpsk_point(truth[k].symbols[t]));
      }
    }
    multiply_add(noise_, data(), -1, transposed(model().channels), sent_);
    multiply(matched_.resize(sent_.rows, sent_.cols), conjugate(model().channels), noise_);
    row_energies(energies_, model().channels);
  }

  void detect(Detection& /*detection*/) override {
    const float noise = model().noise_variance;
    for (int k = 0; k < sent_.rows; ++k) {
      for (int t = 0; t < sent_.cols; ++t) {
        const Complex output = matched_(k, t) + energies_[k] * sent_(k, t);
        record(k, t, {Likelihood::llr_per_amplitude / noise * output, energies_[k] / noise},
               qpsk_index(output));
      }
    }
  }

  const Oracle* oracle_;
  Matrix sent_;
  Matrix noise_;
  Matrix matched_;
  std::vector<float> energies_;
};

auto told_activity(std::string_view scheme_name, const Oracle& oracle, bool true_channels) {
  const auto make = std::ranges::find(paper_schemes(), scheme_name, &PaperScheme::name)->make;
  return [make, &oracle, true_channels](const Cell& cell) {
    return make(cell, std::make_unique<OracleAcquisition>(cell, oracle, true_channels));
  };
}

}  // namespace

std::vector<DetectorSpec> oracle_detectors(const Oracle& oracle) {
  const Schedule one_round{.rounds = 1};
  return {
      {"oracle-lmmse", "lmmse, told who is active", one_round, oracle_capacity,
       told_activity("lmmse", oracle, false)},
      {"oracle-lmmse-csi", "the same, told the channels too", one_round, oracle_capacity,
       told_activity("lmmse", oracle, true)},
      {"oracle-aa-vgl-df", "aa-vgl-df, told who is active", Schedule{}, oracle_capacity,
       told_activity("aa-vgl-df", oracle, false)},
      {"oracle-bound", "true channels, and every other device removed", one_round, oracle_capacity,
       [&oracle](const Cell& cell) {
         return std::make_unique<InterferenceFreeBound>(cell, oracle);
       }},
  };
}

DetectorSpec find_simulated_detector(std::string_view name, const Oracle& oracle) {
  std::vector<DetectorSpec> all(detector_table().begin(), detector_table().end());
  std::ranges::copy(oracle_detectors(oracle), std::back_inserter(all));
  std::string names;
  for (const DetectorSpec& spec : all) {
    if (spec.name == name) {
      return spec;
    }
    names += fmt::format("{}{}", names.empty() ? "" : ", ", spec.name);
  }
  throw std::invalid_argument(fmt::format("unknown detector \"{}\"; there are {}", name, names));
}

}  // namespace gfrx
