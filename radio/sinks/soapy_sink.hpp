// The transmitting channel of an SDR, through SoapySDR.
#pragma once

#include "radio/sinks/live_sink.hpp"
#include "radio/sources/soapy_radio.hpp"

namespace gfrx {

/// Opens the radio that the settings name, or with `shared` borrows its receiver's. They must have
/// a frequency and a rate. Throws RadioMismatch, or SinkLost, which is all that the sink throws.
[[nodiscard]] std::unique_ptr<LiveSink> open_soapy_sink(const TransmitterSettings& settings,
                                                        const SharedRadio* shared);

}  // namespace gfrx
