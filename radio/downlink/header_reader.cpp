#include "radio/downlink/header_reader.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "detectors/kernels/stream_kernels.hpp"
#include "radio/downlink/summit.hpp"

namespace gfrx {
namespace {

constexpr double two_pi = 2 * std::numbers::pi;
/// How far the tone's frequency may be wrong, in turns a slot. Noise makes it a quarter, and so
/// does clipping, where the tone is too near the radio's centre to turn.
constexpr double rough_turns = 0.5;
/// Shaping and resampling move the peak by about this share of its width, at any SNR.
constexpr double timing_bias = 0.003;

/// The header's own, with room for the errors of the rough time and frequency.
Cell listening_cell(const BeaconFormat& format) {
  CellConfig config = format.header_cell().config();
  config.devices.resize(1);
  Tile& tile = *config.tile;
  const double slot_s = tile.duration_s(format.header_cell().symbols());
  tile.max_offset_hz =
      std::min(rough_turns / slot_s, limits::offset_in_subcarriers * tile.carrier.spacing_hz());
  return Cell(std::move(config));
}

}  // namespace

HeaderReader::HeaderReader(const BeaconFormat& format, int tone_block)
    : format_(&format),
      tile_(&format.tile()),
      margin_(static_cast<int>(tile_->carrier.start(1))),
      cell_(listening_cell(format)),
      knowledge_(cell_),
      receiver_(cell_),
      demodulator_(tile_->carrier, 1),
      pilots_(*tile_, 3 * tone_block + format.slot_samples() / 3 + 2 * margin_),
      header_(*tile_, format.slot_samples() + 2 * margin_),
      one_antenna_(1),
      tile_symbols_(cell_.symbols(), 1),
      symbols_(cell_.symbols()) {
  report_.reserve(cell_);
  const std::vector<Complex> any_header = format.symbols({});
  pilots_.expect(std::span(any_header).first(cell_.pilot_symbols()));
  for (int m = 0; m < format.ofdm_symbols(); ++m) {
    times_.push_back(tile_->time_s(m * tile_->subcarriers) -
                     tile_->duration_s(cell_.symbols()) / 2);
  }
}

std::int64_t HeaderReader::reach(const SeenTone& tone) const {
  return tone.latest_end() + format_->slot_samples() + margin_;
}

std::optional<HeardHeader> HeaderReader::read(const SampleBuffer& samples, const SeenTone& tone) {
  const Carrier& carrier = tile_->carrier;
  const double shift_hz = format_->beacon().tone() * carrier.spacing_hz();
  Alignment alignment;
  alignment.frequency_hz = tone_frequency(samples, tone) - shift_hz;
  alignment.backoff = std::ranges::min(carrier.cyclic_prefix) / 3.0;

  const std::int64_t first = tone.earliest_end() - margin_;
  excerpt_.resize(reach(tone) - first);
  samples.read(excerpt_, first, tone.antenna);
  const auto latest = static_cast<int>(tone.latest_end() - first);
  const std::int64_t pilot_samples = carrier.start(cell_.pilot_symbols() / tile_->subcarriers);
  alignment.start = locate(pilots_, alignment, margin_, latest, pilot_samples);

  // The receiver looks for a packet that is late, and never early.
  Alignment early = alignment;
  early.start -= early.backoff;
  early.backoff = 0;
  demodulate(early);
  const auto header = decode();
  if (!header) {
    return std::nullopt;
  }
  if (expected_ != header->payload()) {
    expected_ = header->payload();
    sent_ = format_->symbols(*header);
    header_.expect(sent_);
  }

  remove_header();
  alignment.frequency_hz += residual_frequency();
  const auto near = std::clamp(static_cast<int>(alignment.start), margin_, latest);
  alignment.start =
      locate(header_, alignment, near - margin_ / 2, near + margin_ / 2, format_->slot_samples());
  demodulate(alignment);
  remove_header();

  HeardHeader heard;
  heard.antenna = tone.antenna;
  heard.frame = header->frame;
  heard.middle.value = static_cast<double>(first) + alignment.start +
                       static_cast<double>(format_->slot_samples()) / 2;
  heard.frequency_hz.value = alignment.frequency_hz + shift_hz;
  measure_channel(heard);
  return std::isnormal(heard.snr) ? std::optional(heard) : std::nullopt;
}

double HeaderReader::tone_frequency(const SampleBuffer& samples, const SeenTone& tone) {
  // Sums over an eighth of a block lose little within a bin of the centre.
  const int part = std::max(1, tone.block / 8);
  excerpt_.resize(static_cast<std::size_t>(SeenTone::blocks) * tone.block);
  samples.read(excerpt_, tone.first, tone.antenna);
  mixed_.resize(excerpt_.size());
  write_phasors(mixed_, 0, -tone.turns);
  std::vector<std::complex<double>> sums(excerpt_.size() / part);
  for (std::size_t n = 0; n < excerpt_.size(); ++n) {
    sums[n / part] += excerpt_[n] * mixed_[n];
  }
  mixed_.resize(sums.size());
  const auto height = [&](double turns) {
    write_phasors(mixed_, 0, -turns * part);
    std::complex<double> sum;
    for (std::size_t index = 0; index < sums.size(); ++index) {
      sum += sums[index] * std::complex<double>(mixed_[index]);
    }
    return std::abs(sum);
  };
  constexpr int steps_a_bin = 12;
  const double turns = summit_of(height, 0, 1.0 / (steps_a_bin * tone.block), steps_a_bin);
  return (tone.turns + turns) * tile_->carrier.sample_rate;
}

double HeaderReader::locate(TileCorrelator& correlator, const Alignment& rough, int first, int last,
                            std::int64_t length) {
  // Smooth ends keep a strong spur within a few bins.
  const int taper = margin_ / 2;
  const int begin = first - taper;
  mixed_.resize(last + length + taper - begin);
  write_phasors(mixed_, 0, -rough.frequency_hz / tile_->carrier.sample_rate);
  for (std::size_t n = 0; n < mixed_.size(); ++n) {
    mixed_[n] *= excerpt_[begin + n];
  }
  for (int n = 0; n < taper; ++n) {
    const auto weight = static_cast<float>(std::pow(std::sin(two_pi * (n + 0.5) / (4 * taper)), 2));
    mixed_[n] *= weight;
    mixed_[mixed_.size() - 1 - n] *= weight;
  }
  return begin + correlator.find(mixed_, last - begin);
}

void HeaderReader::demodulate(const Alignment& alignment) {
  one_antenna_.restart(0);
  one_antenna_.append(std::ssize(excerpt_), [this](int done, View part) {
    for (int row = 0; row < part.rows; ++row) {
      part.set(row, 0, excerpt_[done + row]);
    }
  });
  const Demodulator::Target target{tile_, tile_symbols_};
  demodulator_.demodulate({&target, 1}, one_antenna_, alignment);
  for (int i = 0; i < cell_.symbols(); ++i) {
    symbols_[i] = tile_symbols_(i, 0);
  }
}

std::optional<BeaconHeader> HeaderReader::decode() {
  const RawSlot slot{
      std::as_bytes(std::span(symbols_)), {SampleFormat::cf32, SampleLayout::symbol_major}, {}};
  receiver_.receive(cell_, knowledge_, {0, {&slot, 1}, {}}, report_);
  if (report_.devices.empty() || !report_.devices.front().decoded) {
    return std::nullopt;
  }
  BeaconHeader::Payload payload{};
  std::ranges::copy(report_.payload(0), payload.begin());
  return BeaconHeader::parse(payload);
}

void HeaderReader::remove_header() {
  for (std::size_t i = 0; i < symbols_.size(); ++i) {
    symbols_[i] *= std::conj(sent_[i]);
  }
}

double HeaderReader::residual_frequency() const {
  const std::size_t subcarriers = tile_->subcarriers;
  std::vector<double> energies(subcarriers, std::numeric_limits<double>::min());
  for (std::size_t i = 0; i < symbols_.size(); ++i) {
    energies[i % subcarriers] += std::norm(std::complex<double>(symbols_[i]));
  }
  std::vector<Complex> sums(subcarriers);
  const auto height = [&](double frequency_hz) {
    std::ranges::fill(sums, 0);
    for (std::size_t m = 0; m < times_.size(); ++m) {
      const Complex turn(std::polar(1.0, -two_pi * frequency_hz * times_[m]));
      for (std::size_t k = 0; k < subcarriers; ++k) {
        sums[k] += symbols_[m * subcarriers + k] * turn;
      }
    }
    double total = 0;
    for (std::size_t k = 0; k < subcarriers; ++k) {
      total += std::norm(std::complex<double>(sums[k])) / energies[k];
    }
    return total;
  };
  constexpr int steps = 6;
  return summit_of(height, 0, 1.5 * cell_.config().tile->max_offset_hz / steps, steps);
}

/// The deviations are the Cramer-Rao bounds. A clock error e delays OFDM symbol m by e t[m], so it
/// turns Z[m][k] by e x, with x = -2 pi t[m] (k - mean k) spacing; e is fitted by least squares.
void HeaderReader::measure_channel(HeardHeader& heard) const {
  const int subcarriers = tile_->subcarriers;
  const auto count = static_cast<double>(times_.size());
  std::vector<std::complex<double>> channel(subcarriers);
  for (int i = 0; i < cell_.symbols(); ++i) {
    channel[i % subcarriers] += std::complex<double>(symbols_[i]) / count;
  }
  double mean_k = 0;
  for (int k = 0; k < subcarriers; ++k) {
    heard.power += std::norm(channel[k]) / subcarriers;
    mean_k += k * std::norm(channel[k]) / subcarriers;
  }
  mean_k /= heard.power;

  double noise = 0;
  double turned = 0;
  double leverage = 0;
  for (int i = 0; i < cell_.symbols(); ++i) {
    const std::complex<double> z = symbols_[i];
    const int k = i % subcarriers;
    const double x = -two_pi * times_[i / subcarriers] * (k - mean_k) * tile_->carrier.spacing_hz();
    noise += std::norm(z - channel[k]) / ((count - 1) * subcarriers);
    turned += x * std::imag(z * std::conj(channel[k]));
    leverage += x * x * std::norm(channel[k]);
  }
  constexpr double highest_snr = 1e8;
  noise = std::max(noise, heard.power / highest_snr);
  heard.snr = heard.power / noise;
  const double turns = std::sqrt(6 / (heard.snr * cell_.symbols())) / two_pi;
  heard.frequency_hz.deviation = turns / tile_->duration_s(cell_.symbols());
  heard.middle.deviation = std::hypot(turns, timing_bias) * tile_->carrier.fft_size / subcarriers;
  if (subcarriers > 1) {
    heard.clock_error = {turned / leverage, std::sqrt(noise / (2 * leverage))};
  }
}

}  // namespace gfrx
