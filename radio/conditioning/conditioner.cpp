#include "radio/conditioning/conditioner.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <stdexcept>

#include "detectors/air/units.hpp"

namespace gfrx {
namespace {

/// The blocks that a tone's frequency needs to settle, once it has been found.
constexpr int settling_blocks = 24;
constexpr std::int64_t most_rehearsed_values = 1 << 21;
/// A tone that lasted fewer blocks is no spur to report.
constexpr std::int64_t least_spur_blocks = 32;

double checked_rate(const Grid& grid, const FrontEndSettings& settings) {
  const double rate = settings.sample_rate.value_or(grid.carrier.sample_rate);
  if (const auto fault = band_fault(grid, rate, settings.tune_hz.value_or(0))) {
    throw std::invalid_argument(*fault);
  }
  return rate;
}

}  // namespace

std::int64_t first_whole_frame(std::uint64_t position, int antennas) {
  // Beyond this a double no longer holds fractions of a sample. No real stream gets there.
  constexpr std::uint64_t farthest = std::uint64_t{1} << 46;
  return static_cast<std::int64_t>((position + antennas - 1) / antennas % farthest);
}

Conditioner::Conditioner(const Grid& grid, const FrontEndSettings& settings, StreamLog& log)
    : grid_(&grid),
      log_(&log),
      input_rate_(checked_rate(grid, settings)),
      input_(grid, input_rate_),
      tuner_(grid, input_rate_, settings.frequency_range_hz, input_.block()),
      neighbours_(grid, settings.frequency_range_hz),
      late_blanker_(grid),
      samples_(grid.antennas),
      blanked_(grid.antennas) {
  const double finding_s =
      2.0 * (ToneFinder::spectra + 1) * neighbours_.hop() / grid.carrier.sample_rate;
  const auto finding = std::llround((finding_s + grid.slot_seconds()) * input_rate_);
  rehearsed_frames_ = std::min<std::int64_t>(finding + settling_blocks * input_.block(),
                                             most_rehearsed_values / grid.antennas);
  tune(settings.tune_hz.value_or(0));
  seek(0);
}

std::size_t Conditioner::block_values() const {
  return static_cast<std::size_t>(input_.block()) * grid_->antennas;
}

std::int64_t Conditioner::waiting_frames() const {
  return static_cast<std::int64_t>(waiting_values_ / grid_->antennas);
}

void Conditioner::seek(std::uint64_t position) {
  to_skip_ = (grid_->antennas - position % grid_->antennas) % grid_->antennas;
  waiting_values_ = 0;
  const std::int64_t next = first_whole_frame(position, grid_->antennas);
  input_.tones().skip(next - next_frame_);
  next_frame_ = next;
  samples_.restart(tuner_.seek(next_frame_));
  begin_signal();
}

void Conditioner::pass_over(std::int64_t frames) {
  flush();
  input_.tones().skip(frames);
  next_frame_ += frames;
  samples_.append(tuner_.seek(next_frame_) - samples_.written(), [this](int /*done*/, View part) {
    std::fill_n(part.real, part.rows * grid_->antennas, 0);
    std::fill_n(part.imag, part.rows * grid_->antennas, 0);
  });
  samples_.commit(samples_.written());
  begin_signal();
}

void Conditioner::begin_signal() {
  input_.interrupt();
  late_blanker_.reset();
  neighbours_.seek(tuner_.seek(next_frame_));
}

void Conditioner::tune(double tune_hz) {
  flush();
  tune_hz_ = tune_hz;
  deaf_ = band_fault(*grid_, input_rate_, tune_hz).has_value();
  input_.tones().forget();
  to_rehearse_ = rehearsed_frames_;
  retune();
}

void Conditioner::centre(double offset_hz) {
  flush();
  offset_hz_ = offset_hz;
  retune();
}

void Conditioner::retune() {
  const double tune_hz = tune_hz_ + offset_hz_;
  tuner_.tune(tune_hz);
  const double spacing = grid_->carrier.spacing_hz();
  input_.allow_constants(std::ranges::any_of(grid_->cells, [&](const Cell* cell) {
    const Tile& tile = *cell->config().tile;
    return tile.subcarriers == 1 && std::abs(tune_hz + tile.first_subcarrier * spacing) < spacing;
  }));
}

void Conditioner::push(std::span<const Complex> values) {
  const std::size_t skipped = std::min(to_skip_, values.size());
  to_skip_ -= skipped;
  values = values.subspan(skipped);
  if (values.empty()) {
    return;
  }
  waiting_.resize(std::max(waiting_.size(), waiting_values_ + values.size() + widest_vector));
  const auto room = std::span(waiting_).subspan(waiting_values_, values.size());
  if (deaf_) {
    std::ranges::fill(room, 0);
    log_->blanked_samples += values.size();
  } else {
    std::memcpy(room.data(), values.data(), room.size_bytes());
  }
  waiting_values_ += values.size();
  if (to_rehearse_ > 0 && waiting_frames() >= to_rehearse_) {
    rehearse();
  }
  if (to_rehearse_ <= 0) {
    clean_blocks(false);
  }
}

void Conditioner::flush() {
  if (waiting_frames() == 0) {
    return;
  }
  if (to_rehearse_ > 0) {
    rehearse();
  }
  clean_blocks(true);
  tuner_.flush(samples_);
  filter(samples_, true);
  begin_signal();
}

/// Goes through the first frames once just to learn their tones, so that those are gone from the
/// first sample on.
void Conditioner::rehearse() {
  SampleBuffer discarded(grid_->antennas);
  discarded.restart(samples_.written());
  std::int64_t frame = 0;
  for (; frame + input_.reach() <= waiting_frames(); frame += input_.block()) {
    clean_block(&waiting_[frame * grid_->antennas], input_.block(), discarded);
    discarded.release(discarded.end());
  }
  input_.tones().skip(-frame);
  if (frames_ == 0) {
    neighbours_.forget_neighbours();
  }
  begin_signal();
  to_rehearse_ -= waiting_frames();
}

void Conditioner::clean_blocks(bool ended) {
  const std::int64_t frames = waiting_frames();
  const std::size_t antennas = grid_->antennas;
  const auto rest = std::span(waiting_).first(waiting_values_).subspan(frames * antennas);
  const std::vector<Complex> partial_frame(rest.begin(), rest.end());
  if (ended) {
    waiting_.resize(frames * antennas);
    waiting_.resize((frames + input_.reach() + 1) * antennas + widest_vector);
  }
  std::int64_t done = 0;
  while (done + (ended ? 1 : input_.reach()) <= frames) {
    const auto length = static_cast<int>(std::min<std::int64_t>(input_.block(), frames - done));
    clean_block(&waiting_[done * antennas], length, samples_);
    count(length);
    done += length;
  }
  next_frame_ += done;
  if (done > 0) {
    const auto left = std::span(waiting_).subspan(done * antennas, (frames - done) * antennas);
    std::memmove(waiting_.data(), left.data(), left.size_bytes());
    std::ranges::copy(partial_frame, &waiting_[left.size()]);
    waiting_values_ -= done * antennas;
  }
}

void Conditioner::clean_block(const Complex* values, int frames, SampleBuffer& out) {
  tuner_.push(input_.clean(values).row_range(0, frames), out);
  input_.tones().skip(frames - input_.block());
  filter(out, false);
  for (const double frequency_hz : neighbours_.take_tones()) {
    input_.tones().suspect((tune_hz_ + offset_hz_ + frequency_hz) / input_rate_);
  }
}

void Conditioner::filter(SampleBuffer& out, bool ended) {
  if (neighbours_.advance(out, ended)) {
    late_blanker_.wake();
  }
  late_blanker_.advance(out, neighbours_.done(), ended);
}

void Conditioner::count(int frames) {
  frames_ += frames;
  log_->samples += static_cast<std::uint64_t>(frames) * grid_->antennas;
  for (int antenna = 0; antenna < grid_->antennas; ++antenna) {
    const InputStage::Counts counts = input_.counts(antenna);
    blanked_[antenna].impulses += counts.impulses;
    blanked_[antenna].frozen += counts.frozen;
    log_->blanked_samples += counts.impulses + counts.frozen + counts.not_finite;
    log_->not_finite_samples += counts.not_finite;
  }
}

Interference Conditioner::interference() const {
  Interference found;
  for (const ToneCanceller::Heard& tone : input_.tones().heard()) {
    if (tone.blocks >= least_spur_blocks) {
      const double in_a_subcarrier =
          tone.over_noise * input_rate_ / input_.block() / grid_->carrier.spacing_hz();
      found.spurs.push_back({tone.turns * input_rate_ - tune_hz_, db_from_power(in_a_subcarrier)});
    }
  }
  std::ranges::sort(found.spurs, std::greater(), &Interference::Spur::level_db);
  found.neighbour = neighbours_.neighbour();
  found.neighbour.frequency_hz += found.neighbour.share > 0 ? offset_hz_ : 0;
  const auto frames = static_cast<double>(std::max<std::uint64_t>(frames_, 1));
  for (const InputStage::Counts& counts : blanked_) {
    found.impulse_share.push_back(static_cast<double>(counts.impulses) / frames);
    found.frozen_share.push_back(static_cast<double>(counts.frozen) / frames);
  }
  return found;
}

}  // namespace gfrx
