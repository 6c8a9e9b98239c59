// Where the commands that feed the daemon get their batches.
#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include <gfrx/receiver.pb.h>

namespace gfrx::cli {

struct OutgoingBatch {
  v1::SlotBatch header;  ///< Without its id. Without a stream id, it gets the sender's.
  std::vector<std::byte> samples;
};

class BatchSource {
 public:
  virtual ~BatchSource() = default;

  /// Nothing at the end.
  [[nodiscard]] virtual std::optional<OutgoingBatch> next() = 0;
};

}  // namespace gfrx::cli
