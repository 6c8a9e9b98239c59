#include "detectors/paper/paper_table.hpp"

#include <array>
#include <utility>

#include "detectors/paper/adaptive_detector.hpp"
#include "detectors/paper/linear_detector.hpp"
#include "detectors/paper/pilot_acquisition.hpp"
#include "detectors/paper/successive_detector.hpp"

namespace gfrx {
namespace {

constexpr Adaptation working_adaptation{.lambda = 0.998F, .gamma = 1e-7F, .xi = 10};
constexpr Adaptation printed_adaptation{.lambda = 0.92F, .gamma = 1e-3F, .xi = 10};
constexpr int default_group_size = 3;

template <int stages>
std::unique_ptr<SlotDetector> linear(const Cell& cell, std::unique_ptr<Acquisition> acquisition) {
  return make_linear_detector(cell, std::move(acquisition), stages);
}

template <Cancellation cancellation>
std::unique_ptr<SlotDetector> successive(const Cell& cell,
                                         std::unique_ptr<Acquisition> acquisition) {
  return make_successive_detector(cell, std::move(acquisition), cancellation);
}

enum class Structure { linear, feedback, group_list };

template <Structure structure>
std::unique_ptr<SlotDetector> adaptive(const Cell& cell, std::unique_ptr<Acquisition> acquisition) {
  const DetectorSettings& settings = cell.config().settings;
  const bool printed = settings.form == DetectorForm::printed;
  const bool lists = structure == Structure::group_list;
  const Adaptation& defaults = printed ? printed_adaptation : working_adaptation;
  const AdaptiveDesign design{
      .feedback = structure != Structure::linear,
      .internal_list = settings.internal_list.value_or(lists),
      .group_size = lists ? settings.group_size.value_or(default_group_size) : 0,
      .cold_start = printed,
      .adaptation = {.lambda = settings.lambda.value_or(defaults.lambda),
                     .gamma = settings.gamma.value_or(defaults.gamma),
                     .xi = settings.xi.value_or(defaults.xi)}};
  return make_adaptive_detector(cell, std::move(acquisition), design);
}

constexpr std::array<PaperScheme, 8> schemes{{
    {"lmmse", "linear MMSE", linear<1>},
    {"lmmse-sic", "linear MMSE with ordered successive cancellation",
     successive<Cancellation::mmse>},
    {"lmmse-pic", "linear MMSE with two stages of soft parallel cancellation", linear<3>},
    {"sa-sic", "sparsity-aware successive cancellation, unsorted",
     successive<Cancellation::sparse_unsorted>},
    {"sa-sic-asqrd", "sparsity-aware successive cancellation with a sorted QR",
     successive<Cancellation::sparse_sorted>},
    {"aa-rls-linear", "activity-aware l0-regularised RLS", adaptive<Structure::linear>},
    {"aa-rls-df", "activity-aware l0-regularised RLS with decision feedback",
     adaptive<Structure::feedback>},
    {"aa-vgl-df", "the paper's detector: aa-rls-df with an internal and an external list",
     adaptive<Structure::group_list>},
}};

}  // namespace

std::span<const PaperScheme> paper_schemes() { return schemes; }

DetectorSpec paper_spec(const PaperScheme& scheme) {
  return {.name = scheme.name,
          .summary = scheme.summary,
          .schedule = {},
          .max_streams = pilot_acquisition_capacity,
          .make = [make = scheme.make](const Cell& cell) {
            return make(cell, make_pilot_acquisition(cell));
          }};
}

}  // namespace gfrx
