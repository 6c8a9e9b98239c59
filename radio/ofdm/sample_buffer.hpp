// The recent samples of a carrier, addressed by their place in the stream. A "frame" is one sample
// of every antenna.
//
// They lie in pages, so that none is ever moved, and memory follows what is held.
#pragma once

#include <algorithm>
#include <cstdint>
#include <deque>
#include <span>
#include <vector>

#include "detectors/kernels/matrix.hpp"

namespace gfrx {

class SampleBuffer {
 public:
  explicit SampleBuffer(int antennas);

  [[nodiscard]] int antennas() const { return antennas_; }
  /// It holds the frames from begin() up to written(). Those before end() are final.
  [[nodiscard]] std::int64_t begin() const { return begin_; }
  [[nodiscard]] std::int64_t end() const { return end_; }
  [[nodiscard]] std::int64_t written() const { return written_; }

  /// Empties it. The next frame appended is `frame`.
  void restart(std::int64_t frame);
  /// Appends `count` frames. `write(done, part)` fills each part of them in turn, as a stream
  /// kernel does; `done` is the number before it.
  template <typename Write>
  void append(std::int64_t count, Write write) {
    const std::int64_t first = written_;
    extend(count);
    change(first, count, write);
  }
  /// The same for frames that it holds, of which `write` must change no others.
  template <typename Write>
  void change(std::int64_t first, std::int64_t count, Write write) {
    visit(first, count, write);
  }
  /// Makes the frames before this one final.
  void commit(std::int64_t frame) { end_ = std::clamp(frame, end_, written_); }
  /// May drop the frames before this one.
  void release(std::int64_t frame);

  /// out(n, c) = factors[n] times the sample of frame first + n on antenna first_antenna + c.
  /// Frames that it does not hold read as 0. `out` is the whole width of a Matrix.
  void read(View out, std::int64_t first, std::span<const Complex> factors,
            int first_antenna = 0) const;
  /// out[n] is one antenna's sample of frame first + n, or 0.
  void read(std::span<Complex> out, std::int64_t first, int antenna) const;
  /// A copy of the final frames from `first` up to `last`.
  [[nodiscard]] SampleBuffer excerpt(std::int64_t first, std::int64_t last) const;

 private:
  void extend(std::int64_t count);

  template <typename Visit>
  void visit(std::int64_t first, std::int64_t count, Visit each) const {
    const std::int64_t last = std::min(first + count, written_);
    for (std::int64_t frame = std::max(first, begin_); frame < last;) {
      const Matrix& page = pages_[(frame - begin_) / page_frames_];
      const std::int64_t row = (frame - begin_) % page_frames_;
      const auto rows = static_cast<int>(std::min(page_frames_ - row, last - frame));
      each(static_cast<int>(frame - first),
           View{page.real + row * antennas_, page.imag + row * antennas_, rows, antennas_,
                antennas_});
      frame += rows;
    }
  }

  int antennas_;
  std::int64_t page_frames_;
  std::int64_t begin_ = 0;
  std::int64_t end_ = 0;
  std::int64_t written_ = 0;
  std::deque<Matrix> pages_;  ///< Each is one row, in which the frames follow without padding.
  std::vector<Matrix> spare_pages_;
};

}  // namespace gfrx
