#include "detectors/config/detector_keys.hpp"

#include "detectors/paper/external_list.hpp"

namespace gfrx {
namespace {

template <typename Setting, typename Value>
void set_if_given(std::optional<Setting>& setting, const std::optional<Value>& value) {
  if (value) {
    setting = static_cast<Setting>(*value);
  }
}

}  // namespace

DetectorSettings read_detector_keys(ConfigTable& cell, DetectorSettings settings) {
  set_if_given(settings.iterations, cell.integer("iterations", 1, 100));
  set_if_given(settings.decoder_iterations, cell.integer("decoder_iterations", 1, 1000));
  set_if_given(settings.second_chance, cell.boolean("second_chance"));
  set_if_given(settings.form,
               cell.choice<DetectorForm>("form", {{"working", DetectorForm::working},
                                                  {"printed", DetectorForm::printed}}));
  set_if_given(settings.channel_estimator,
               cell.choice<ChannelEstimator>("channel_estimator",
                                             {{"joint", ChannelEstimator::joint},
                                              {"one-device", ChannelEstimator::one_device}}));
  set_if_given(settings.internal_list, cell.boolean("internal_list"));
  set_if_given(settings.group_size, cell.integer("group_size", 0, ExternalList::max_group_size));
  set_if_given(settings.lambda, cell.number("lambda", 0.5, 1));
  set_if_given(settings.gamma, cell.number("gamma", 0, 1));
  set_if_given(settings.xi, cell.number("xi", 1e-3, 1e6));
  return settings;
}

}  // namespace gfrx
