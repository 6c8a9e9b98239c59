#include "radio/downlink/input_history.hpp"

#include <algorithm>

#include "radio/conditioning/conditioner.hpp"

namespace gfrx {

void InputHistory::restart(std::uint64_t position) {
  values_.clear();
  begin_ = first_whole_frame(position, antennas_);
  to_skip_ = (antennas_ - position % antennas_) % antennas_;
}

void InputHistory::push(std::span<const Complex> values) {
  const std::size_t skipped = std::min(to_skip_, values.size());
  to_skip_ -= skipped;
  values_.insert(values_.end(), values.data() + skipped, values.data() + values.size());
}

void InputHistory::release(std::int64_t instant) {
  const std::int64_t count = std::clamp(instant, begin_, end()) - begin_;
  values_.erase(values_.begin(), values_.begin() + count * antennas_);
  begin_ += count;
}

void InputHistory::read(std::span<Complex> out, std::int64_t first) const {
  const std::int64_t last = first + std::ssize(out) / antennas_;
  const std::int64_t from = std::max(first, begin_);
  const std::int64_t to = std::min(last, end());
  if (from > first || to < last) {
    std::ranges::fill(out, 0);
  }
  if (from < to) {
    std::copy(values_.begin() + (from - begin_) * antennas_,
              values_.begin() + (to - begin_) * antennas_, &out[(from - first) * antennas_]);
  }
}

void InputHistory::read(std::span<Complex> out, std::int64_t first,
                        std::span<const std::int64_t> lags) const {
  read(out, first);
  const std::int64_t held = end() - begin_;
  for (int antenna = 0; antenna < antennas_; ++antenna) {
    std::int64_t instant = first + lags[antenna] - begin_;
    for (std::size_t at = antenna; lags[antenna] != 0 && at < out.size();
         at += antennas_, ++instant) {
      out[at] = instant >= 0 && instant < held ? values_[instant * antennas_ + antenna] : 0;
    }
  }
}

}  // namespace gfrx
