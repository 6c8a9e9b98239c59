// lmmse-sic, sa-sic and sa-sic-asqrd: one stream after another, with fixed filters. Cancelling by
// the QR of a stacked channel and by the Cholesky factor of its Gram matrix are the same thing.
#pragma once

#include <memory>

#include "detectors/paper/acquisition.hpp"

namespace gfrx {

enum class Cancellation {
  mmse,             ///< Least error first, with a stream's activity as its power.
  sparse_unsorted,  ///< The channel is stacked over the roots of the sparsity penalties.
  sparse_sorted,    ///< The same, with the columns sorted during the QR.
};

[[nodiscard]] std::unique_ptr<SlotDetector> make_successive_detector(
    const Cell& cell, std::unique_ptr<Acquisition> acquisition, Cancellation cancellation);

}  // namespace gfrx
