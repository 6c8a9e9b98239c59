#include "simulator/town/mast_antennas.hpp"

#include "simulator/town/converter.hpp"

namespace gfrx::town {
namespace {

constexpr float units_a_step = 1024;

}  // namespace

MastAntennas::Page& MastAntennas::page_of(std::int64_t sample) {
  const auto index = static_cast<std::size_t>(sample / page_samples - taken_ / page_samples);
  while (pages_.size() <= index) {
    pages_.emplace_back(2 * page_samples * antennas_);
  }
  return pages_[index];
}

void MastAntennas::add(RadioLink& link) {
  const std::int64_t begin = std::max(link.begin(), taken_) / page_samples * page_samples;
  for (std::int64_t first = begin; first < link.end(); first += page_samples) {
    const auto blocks = link.receive(first);
    const std::scoped_lock lock(mutex_);
    std::int64_t* sum = page_of(first).data();
    for (int n = 0; n < page_samples; ++n) {
      for (const RadioLink::Block& block : blocks) {
        *sum++ += static_cast<std::int64_t>(units_a_step * block.real[n]);
        *sum++ += static_cast<std::int64_t>(units_a_step * block.imag[n]);
      }
    }
  }
}

std::vector<Complex> MastAntennas::take(std::int64_t end) {
  std::vector<Complex> values;
  values.reserve((end - taken_) * antennas_);
  while (taken_ < end) {
    const std::int64_t* sum = &page_of(taken_)[2 * (taken_ % page_samples) * antennas_];
    for (int antenna = 0; antenna < antennas_; ++antenna, sum += 2) {
      const Complex signal(static_cast<float>(sum[0]), static_cast<float>(sum[1]));
      const Complex value = signal / units_a_step + float{noise_steps} * noise_.gaussian();
      values.push_back(Complex(digitise(value.real()), digitise(value.imag())) / float{full_scale});
    }
    if (++taken_ % page_samples == 0) {
      pages_.pop_front();
    }
  }
  return values;
}

}  // namespace gfrx::town
