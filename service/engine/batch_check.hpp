// Why a batch is refused (docs/protocol.md). A message never quotes the sender's bytes.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>

#include "detectors/air/cell.hpp"
#include "service/engine/batch.hpp"

namespace gfrx::service {

inline constexpr std::size_t max_header_bytes = std::size_t{16} << 20;
inline constexpr std::uint32_t max_batch_slots = 65536;

struct Refusal {
  v1::BatchStatus status;
  std::string message;
};

/// Fills `batch` from the request, as far as it can be read, and checks what needs no cell.
[[nodiscard]] std::optional<Refusal> read_batch(Batch& batch, const Request& request);

[[nodiscard]] std::optional<Refusal> check_shape(const Batch& batch, const Cell& cell);

}  // namespace gfrx::service
