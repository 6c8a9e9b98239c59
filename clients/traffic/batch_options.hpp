// The options that say how slots are packed for the wire.
#pragma once

#include <cstdint>
#include <optional>

#include <gfrx/receiver.pb.h>

#include "clients/cli/options.hpp"
#include "detectors/air/cell.hpp"
#include "detectors/air/samples.hpp"

namespace gfrx::cli {

struct BatchOptions {
  /// Under a heading of their own. The members' values at this point are the defaults.
  void declare(Options& options);
  void declare_format(Options& options);
  /// With the deadline, if one was given.
  [[nodiscard]] v1::SlotBatch header(const Cell& cell, std::uint64_t first_slot, std::size_t count,
                                     const SampleEncoding& encoding) const;

  std::optional<std::uint32_t> slots;  ///< By default those of one packet.
  SampleFormat format = SampleFormat::ci16;
  SampleLayout layout = SampleLayout::antenna_major;
  std::optional<double> deadline_ms;
  bool no_noise_variance = false;
};

}  // namespace gfrx::cli
