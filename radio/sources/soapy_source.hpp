// An SDR as a live source (docs/streams.md). It opens the radio, and again whenever that goes away.
//
// Positions jump over an overflow as far as the driver's time stamps are credible. They jump over
// the time without a radio by the host's clock, which gives a little less than was lost.
#pragma once

#include <memory>

#include "radio/sources/live_source.hpp"
#include "radio/sources/soapy_radio.hpp"

namespace gfrx {

/// The settings must have a frequency and a rate. Throws std::invalid_argument if their driver is
/// not installed. The radio itself is opened by `read`, and then offered to `shared`, if any.
[[nodiscard]] std::unique_ptr<LiveSource> make_soapy_source(
    const RadioSettings& settings, SourceListener listener,
    std::shared_ptr<SharedRadio> shared = {});

}  // namespace gfrx
