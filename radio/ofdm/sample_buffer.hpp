// The recent samples of a carrier, addressed by their place in the stream. A "frame" is one sample
// of every antenna.
#pragma once

#include <algorithm>
#include <complex>
#include <cstdint>
#include <span>
#include <vector>

namespace gfrx {

class SampleBuffer {
 public:
  explicit SampleBuffer(int antennas) : antennas_(antennas) {}

  [[nodiscard]] int antennas() const { return antennas_; }
  /// It holds the frames from begin() up to end().
  [[nodiscard]] std::int64_t begin() const { return begin_; }
  [[nodiscard]] std::int64_t end() const { return begin_ + std::ssize(values_) / antennas_; }

  /// Empties it. The next frame appended is `frame`.
  void restart(std::int64_t frame) {
    values_.clear();
    begin_ = frame;
  }
  void reserve(std::int64_t frames) { values_.reserve(frames * antennas_); }
  void append(std::span<const std::complex<float>> frames) {
    values_.insert(values_.end(), frames.begin(), frames.end());
  }
  /// May drop the frames before this one. It does once they are a third of all, so that a sample is
  /// moved twice at most.
  void release(std::int64_t frame) {
    const std::int64_t count = std::min(frame, end()) - begin_;
    if (3 * count > end() - begin_) {
      values_.erase(values_.begin(), values_.begin() + count * antennas_);
      begin_ += count;
    }
  }

  /// `count` frames from `first`. Those that it does not hold read as 0, from `padded`.
  [[nodiscard]] std::span<const std::complex<float>> read(
      std::int64_t first, std::int64_t count, std::vector<std::complex<float>>& padded) const {
    const std::int64_t from = std::max(first, begin_);
    const std::int64_t to = std::min(first + count, end());
    if (to - from == count) {
      return std::span(values_).subspan((first - begin_) * antennas_, count * antennas_);
    }
    padded.assign(count * antennas_, {});
    if (from < to) {
      std::copy_n(values_.begin() + (from - begin_) * antennas_, (to - from) * antennas_,
                  padded.begin() + (from - first) * antennas_);
    }
    return padded;
  }

 private:
  int antennas_;
  std::int64_t begin_ = 0;
  std::vector<std::complex<float>> values_;
};

}  // namespace gfrx
