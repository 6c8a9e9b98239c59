// The options that say how slots are packed for the wire.
#pragma once

#include <cstdint>
#include <optional>

#include <gfrx/receiver.pb.h>

#include "clients/cli/options.hpp"
#include "detectors/air/samples.hpp"

namespace gfrx::cli {

struct BatchOptions {
  /// Under a heading of their own. The members' values at this point are the defaults.
  void declare(Options& options);
  /// Sets the header's deadline, if one was given.
  void set_deadline(v1::SlotBatch& header) const;

  std::optional<std::uint32_t> slots;  ///< By default those of one packet.
  SampleFormat format = SampleFormat::ci16;
  SampleLayout layout = SampleLayout::antenna_major;
  std::optional<double> deadline_ms;
  bool no_noise_variance = false;
};

}  // namespace gfrx::cli
