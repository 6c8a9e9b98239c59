// A request from its arrival until its reply.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include <gfrx/receiver.pb.h>

#include "detectors/air/samples.hpp"
#include "service/engine/budget.hpp"
#include "service/engine/transport.hpp"

namespace gfrx::service {

struct Batch {
  [[nodiscard]] RawSlot slot(std::uint32_t index) const {
    const std::size_t size = samples.size() / header.slot_count();
    return {samples.subspan(index * size, size), encoding,
            header.has_noise_variance() ? std::optional(header.noise_variance()) : std::nullopt};
  }
  [[nodiscard]] Flow flow() const { return {header.cell_id(), sender.client}; }
  [[nodiscard]] std::optional<Time> deadline() const {
    return time_allowed > Duration::zero() ? std::optional(arrival + time_allowed) : std::nullopt;
  }

  ReplyAddress sender;
  v1::SlotBatch header;
  SampleEncoding encoding;
  std::span<const std::byte> samples;
  std::shared_ptr<const void> owner;  ///< Keeps `samples` alive.
  Time arrival;
  Duration time_allowed{};  ///< Zero: no deadline.
  Budget::Charge charge;

  v1::BatchReply reply;              ///< Its counts grow as the slots finish.
  std::vector<std::string> results;  ///< Serialised, by slot, if the header wants them.
};

}  // namespace gfrx::service
