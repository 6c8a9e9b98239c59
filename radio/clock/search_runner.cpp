#include "radio/clock/search_runner.hpp"

#include <cmath>

#include "detectors/kernels/instruction_set.hpp"

namespace gfrx {

SearchRunner::SearchRunner(const Grid& grid, double range_hz, bool live)
    : grid_(&grid), live_(live), acquisition_(grid, range_hz) {}

void SearchRunner::begin(const SampleBuffer& samples, std::int64_t first, double allowance) {
  if (!live_) {
    std::promise<CarrierAcquisition::Outcome> done;
    done.set_value(acquisition_.search(samples, first, allowance));
    outcome_ = done.get_future();
    return;
  }
  // A guess may move by most of a symbol.
  const std::int64_t margin = std::int64_t{2} * grid_->carrier.fft_size;
  SampleBuffer excerpt =
      samples.excerpt(first - margin, first + (slots() + 1) * grid_->slot_samples + margin);
  begun_ = std::chrono::steady_clock::now();
  outcome_ = std::async(std::launch::async, [this, first, allowance, own = std::move(excerpt)] {
    const FlushDenormals flush;
    return acquisition_.search(own, first, allowance);
  });
}

std::optional<CarrierAcquisition::Outcome> SearchRunner::take(double within_s) {
  if (!busy()) {
    return std::nullopt;
  }
  if (live_ && std::isfinite(within_s)) {
    const auto patience = std::chrono::microseconds(std::llround(1e6 * within_s));
    if (outcome_.wait_until(begun_ + patience) != std::future_status::ready) {
      return std::nullopt;
    }
  }
  return outcome_.get();
}

void SearchRunner::cancel() {
  if (busy()) {
    acquisition_.set_cancelled(true);
    outcome_.wait();
    acquisition_.set_cancelled(false);
    outcome_ = {};
  }
}

}  // namespace gfrx
