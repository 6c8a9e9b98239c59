// The device library's listener, for samples in floating point and of any level.
//
// The library takes 16 bits at a gain that must not change. So whenever the level suits none of the
// listeners that are running, another starts with a gain of its own; and each goes on for as long
// as a beacon that it has begun to hear could last.
#pragma once

#include <complex>
#include <functional>
#include <list>
#include <optional>

#include "clients/firmware/device_listener.hpp"

namespace gfrx {

struct HeardBeacon {
  GfrxBeacon beacon;
  double start = 0;     ///< In samples, from the first of the stream.
  double power_db = 0;  ///< Over that of samples of magnitude 1.
};

class RangingListener {
 public:
  using Sink = std::function<void(const HeardBeacon&)>;

  /// `network` must outlive it, and have passed its check.
  RangingListener(const GfrxNetwork& network, Sink sink);

  /// The samples must be finite.
  void push(std::span<const std::complex<float>> samples);
  /// What is pushed next is a new stream.
  void finish();

 private:
  struct Range {
    explicit Range(const GfrxNetwork& network) : listener(network) {}

    DeviceListener listener;
    std::complex<double> dc;
    double gain = 1;
    std::int64_t first = 0;   ///< Its first sample in the stream.
    std::int64_t suited = 0;  ///< The start of the last block whose level suited it.
  };

  [[nodiscard]] double peak_about(std::complex<double> dc) const;
  void choose_ranges();
  void listen_to_block();
  void offer(const Range& range, const GfrxBeacon* beacon);
  void pass_on();

  const GfrxNetwork& network_;
  Sink sink_;
  std::int64_t slot_samples_;
  std::vector<std::complex<float>> block_;
  std::vector<GfrxSample> converted_;
  std::int64_t position_ = 0;  ///< Of the block.
  std::optional<std::complex<double>> last_mean_;
  std::list<Range> ranges_;
  std::optional<HeardBeacon> best_;  ///< Other ranges may yet hear it better,
  std::int64_t offered_ = 0;         ///< soon after this position.
};

}  // namespace gfrx
