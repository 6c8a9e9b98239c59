#include "radio/ofdm/sample_buffer.hpp"

#include <utility>

#include "detectors/kernels/linear_algebra.hpp"
#include "detectors/kernels/stream_kernels.hpp"

namespace gfrx {
namespace {

constexpr int page_values = 1 << 13;
/// Enough for the ebb and flow of a few slots. What a long search held goes back to the system.
constexpr std::size_t most_spare_pages = 64;

}  // namespace

SampleBuffer::SampleBuffer(int antennas)
    : antennas_(antennas), page_frames_(page_values / antennas) {}

void SampleBuffer::restart(std::int64_t frame) {
  pages_.clear();
  begin_ = end_ = written_ = frame;
}

void SampleBuffer::extend(std::int64_t count) {
  written_ += count;
  while (begin_ + std::ssize(pages_) * page_frames_ < written_) {
    if (spare_pages_.empty()) {
      pages_.emplace_back(1, page_values + widest_vector);
    } else {
      pages_.push_back(std::move(spare_pages_.back()));
      spare_pages_.pop_back();
    }
  }
}

void SampleBuffer::release(std::int64_t frame) {
  for (; begin_ + page_frames_ <= std::min(frame, end_); begin_ += page_frames_) {
    if (spare_pages_.size() < most_spare_pages) {
      spare_pages_.push_back(std::move(pages_.front()));
    }
    pages_.pop_front();
  }
}

void SampleBuffer::read(View out, std::int64_t first, std::span<const Complex> factors,
                        int first_antenna) const {
  if (first < begin_ || first + out.rows > written_) {
    set_zero(out);
  }
  visit(first, out.rows, [&](int done, ConstView part) {
    turn_frames(out.row_range(done, part.rows), factors.subspan(done),
                part.col_range(first_antenna, out.cols));
  });
}

void SampleBuffer::read(std::span<Complex> out, std::int64_t first, int antenna) const {
  std::ranges::fill(out, Complex());
  visit(first, std::ssize(out), [&](int done, ConstView part) {
    for (int row = 0; row < part.rows; ++row) {
      out[done + row] = part(row, antenna);
    }
  });
}

SampleBuffer SampleBuffer::excerpt(std::int64_t first, std::int64_t last) const {
  SampleBuffer result(antennas_);
  result.restart(std::max(first, begin_));
  visit(first, std::min(last, end_) - first, [&](int /*done*/, ConstView from) {
    result.append(from.rows, [&](int done, View to) {
      std::copy_n(from.re(done), to.rows * antennas_, to.real);
      std::copy_n(from.im(done), to.rows * antennas_, to.imag);
    });
  });
  result.commit(result.written());
  return result;
}

}  // namespace gfrx
