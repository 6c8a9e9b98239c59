#include "service/engine/batch_check.hpp"

#include <cmath>

#include <fmt/core.h>

#include "detectors/air/limits.hpp"
#include "proto/encoding.hpp"

namespace gfrx::service {
namespace {

template <typename Expected, typename Received>
Refusal refusal(v1::BatchStatus status, std::string_view what, const Expected& expected,
                const Received& received) {
  return {status, fmt::format("{}: expected {}, received {}", what, expected, received)};
}

Refusal too_many_bytes(std::string_view what, std::size_t limit, std::size_t received) {
  return refusal(v1::BATCH_STATUS_TOO_LARGE, what,
                 fmt::format("at most {} bytes ({} MiB) in a batch", limit, limit >> 20), received);
}

std::optional<Refusal> read_header(Batch& batch) {
  constexpr auto malformed = v1::BATCH_STATUS_MALFORMED;
  const auto positive = [](float value) { return std::isfinite(value) && value > 0; };
  const v1::SlotBatch& header = batch.header;
  const auto format = from_wire(header.format());
  const auto layout = from_wire(header.layout());
  if (header.slot_count() == 0) {
    return refusal(malformed, "slot_count", "at least 1", 0);
  }
  if (const std::uint64_t most = UINT64_MAX - (header.slot_count() - 1);
      header.first_slot() > most) {
    return refusal(malformed, "first_slot", fmt::format("at most {}", most), header.first_slot());
  }
  if (!format) {
    return refusal(malformed, "format", "1 (cf32), 2 (ci16), 3 (ci8) or 4 (bfp9)",
                   static_cast<int>(header.format()));
  }
  if (!layout) {
    return refusal(malformed, "layout", "1 (antenna-major) or 2 (symbol-major)",
                   static_cast<int>(header.layout()));
  }
  if (header.has_scale() && !positive(header.scale())) {
    return refusal(malformed, "scale", "a finite number above 0", header.scale());
  }
  if (header.has_noise_variance() && !positive(header.noise_variance())) {
    return refusal(malformed, "noise_variance", "a finite number above 0", header.noise_variance());
  }
  batch.encoding = {*format, *layout, header.has_scale() ? header.scale() : 1};
  return std::nullopt;
}

std::optional<Refusal> check_truth(const v1::SlotBatch& header, const Cell& cell) {
  constexpr auto mismatch = v1::BATCH_STATUS_SHAPE_MISMATCH;
  if (!header.truth().empty() && std::cmp_not_equal(header.truth_size(), header.slot_count())) {
    return refusal(mismatch, "truth", fmt::format("{} entries, one a slot", header.slot_count()),
                   header.truth_size());
  }
  for (const v1::SlotTruth& slot : header.truth()) {
    for (const v1::DeviceTruth& device : slot.devices()) {
      const std::size_t symbols = device.symbols().size();
      if (symbols != 0 && std::cmp_not_equal(symbols, cell.data_symbols())) {
        return refusal(mismatch, fmt::format("truth symbols of device {}", device.device_id()),
                       cell.data_symbols(), symbols);
      }
    }
  }
  return std::nullopt;
}

}  // namespace

std::optional<Refusal> read_batch(Batch& batch, const Request& request) {
  batch.sender = request.sender;
  batch.samples = request.samples;
  batch.owner = request.owner;
  batch.arrival = request.arrival;

  // The header is read first, so that any refusal can carry the batch's id.
  const bool fits = request.header.size() <= max_header_bytes;
  const bool parsed = fits && batch.header.ParseFromArray(request.header.data(),
                                                          static_cast<int>(request.header.size()));
  if (!parsed) {
    batch.header.Clear();
  }
  if (request.frames != 2) {
    return refusal(v1::BATCH_STATUS_MALFORMED, "frames", "2 (a SlotBatch, then the samples)",
                   request.frames);
  }
  if (!fits) {
    return too_many_bytes("header", max_header_bytes, request.header.size());
  }
  if (!parsed) {
    return refusal(v1::BATCH_STATUS_MALFORMED, "header", "a gfrx.v1.SlotBatch",
                   fmt::format("{} bytes that do not parse as one", request.header.size()));
  }
  if (request.samples.size() > limits::batch_bytes) {
    return too_many_bytes("samples", limits::batch_bytes, request.samples.size());
  }
  return read_header(batch);
}

std::optional<Refusal> check_shape(const Batch& batch, const Cell& cell) {
  constexpr auto mismatch = v1::BATCH_STATUS_SHAPE_MISMATCH;
  const v1::SlotBatch& header = batch.header;
  if (std::cmp_not_equal(header.antennas(), cell.antennas())) {
    return refusal(mismatch, "antennas", cell.antennas(), header.antennas());
  }
  if (std::cmp_not_equal(header.symbols(), cell.symbols())) {
    return refusal(mismatch, "symbols per slot, pilots included", cell.symbols(), header.symbols());
  }
  const std::size_t each = slot_bytes(batch.encoding.format, cell.antennas(), cell.symbols());
  if (const std::size_t bytes = each * header.slot_count(); batch.samples.size() != bytes) {
    return refusal(
        mismatch, "samples",
        fmt::format("{} bytes (slot_count {} times {})", bytes, header.slot_count(), each),
        batch.samples.size());
  }
  if (header.slot_count() > max_batch_slots) {
    return refusal(v1::BATCH_STATUS_TOO_LARGE, "slot_count",
                   fmt::format("at most {}", max_batch_slots), header.slot_count());
  }
  return check_truth(header, cell);
}

}  // namespace gfrx::service
