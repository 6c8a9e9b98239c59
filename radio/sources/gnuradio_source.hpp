// A ZeroMQ sink of a GNU Radio flowgraph, as a live source (docs/streams.md).
#pragma once

#include <memory>

#include "radio/sources/live_source.hpp"
#include "support/formats/gnuradio_stream.hpp"

namespace gfrx {

struct GnuRadioSettings {
  std::string address;
  std::string topic;  ///< Of a PUB sink, the only key to take; empty for all.
  SampleType type;
  SlotShape shape;
  GnuRadioStream::Rates rates;
};

/// Throws std::invalid_argument for a bad address.
[[nodiscard]] std::unique_ptr<LiveSource> make_gnuradio_source(const GnuRadioSettings& settings,
                                                               SourceListener listener);

}  // namespace gfrx
