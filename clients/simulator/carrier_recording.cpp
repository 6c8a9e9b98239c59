#include "clients/simulator/carrier_recording.hpp"

#include <algorithm>
#include <deque>
#include <limits>

#include "clients/cli/terminal.hpp"
#include "clients/simulator/carrier_signal.hpp"
#include "clients/simulator/packet_list.hpp"
#include "clients/simulator/sim_recording.hpp"
#include "radio/ofdm/beacon_modulator.hpp"
#include "simulator/channels/front_end.hpp"
#include "support/formats/sigmf_output.hpp"

namespace gfrx::cli {
namespace {

/// Leaves room for rounding under an integer format's full scale.
constexpr double recorded_peak = 0.98;
/// The amplitude of the mast's own beacon over the noise, on each subcarrier: 20 dB is plain to
/// hear, and leaves the packets their share of an integer format's range.
constexpr float beacon_over_noise = 10;

class CarrierRecorder {
 public:
  CarrierRecorder(std::span<const Scenario> scenarios, const CarrierRecording& recording)
      : recording_(recording), antennas_(scenarios.front().cell.antennas) {
    for (const Scenario& scenario : scenarios) {
      TrafficModel traffic = scenario.traffic;
      traffic.seed += cells_.size();
      traffic.impairments.scale = 1;
      sources_.emplace_back(cells_.emplace_back(scenario.cell), std::move(traffic));
      configs_.push_back(scenario.cell);
    }
    std::vector<const CellConfig*> shared;
    shared.reserve(configs_.size());
    for (const CellConfig& config : configs_) {
      shared.push_back(&config);
    }
    check_shared_carriers(shared);
    const Tile& tile = configs_.front().tile.value();
    slot_samples_ = tile.carrier.start(cells_.front().symbols() / tile.subcarriers);
    sample_rate_ = *RadioConverter(configs_, recording.radio, 1).sample_rate();
    add_front_end(scenarios.front().traffic, tile.carrier);
    if (tile.carrier.beacon) {
      beacon_.emplace(cells_.front());
    }
  }

  [[nodiscard]] double sample_rate() const { return sample_rate_; }

  void produce(const SampleSink& sink, const std::filesystem::path& packet_list) {
    PacketListWriter sent(packet_list);
    RadioConverter converter(configs_, recording_.radio, antennas_);
    std::deque<CarrierSignal> signals;
    for (std::size_t i = 0; i < cells_.size(); ++i) {
      signals.emplace_back(cells_[i], sources_[i]);
    }
    Random random(~sources_.front().model().seed, 1);
    std::vector<Complex> on_air;
    std::vector<Complex> sampled;
    std::uint64_t to_skip = recording_.skipped_samples;
    ProgressBar progress("record", recording_.slots);
    for (std::uint64_t slot = 0; slot < recording_.slots && !interrupted(); ++slot) {
      progress.update(slot);
      for (std::size_t i = 0; i < cells_.size(); ++i) {
        const SlotTruth truth = signals[i].add_slot(on_air);
        const std::uint64_t first_slot = slot - slot % cells_[i].slots_per_packet();
        if (first_slot * slot_samples_ >= recording_.skipped_samples) {
          sent.write(slot, truth, configs_[i].id);
        }
      }
      add_beacon(slot, on_air);
      const std::uint64_t skipped = std::min(to_skip, slot_samples_);
      to_skip -= skipped;
      const auto end = on_air.begin() + static_cast<std::ptrdiff_t>(slot_samples_ * antennas_);
      converter.push({on_air.begin() + static_cast<std::ptrdiff_t>(skipped * antennas_), end},
                     sampled);
      on_air.erase(on_air.begin(), end);
      emit_blocks(sampled, random, sink);
    }
    // The late paths of the last slot, and noise alone to the end of a block.
    converter.push(std::move(on_air), sampled);
    converter.flush(sampled);
    sampled.resize((sampled.size() / block_size() + 1) * block_size());
    emit_blocks(sampled, random, sink);
    sent.flush();
  }

 private:
  /// At the start of each frame, if the carrier has one. It carries no receipts.
  void add_beacon(std::uint64_t slot, std::vector<Complex>& on_air) const {
    if (!beacon_ || slot % beacon_->beacon().frame_slots != 0) {
      return;
    }
    const std::vector<Complex> sent =
        beacon_samples(*beacon_, slot / beacon_->beacon().frame_slots, {});
    on_air.resize(std::max(on_air.size(), sent.size() * antennas_));
    Random random(~sources_.front().model().seed, 2);
    for (int antenna = 0; antenna < antennas_; ++antenna) {
      const Complex gain =
          beacon_over_noise * std::sqrt(sources_.front().noise_variance()) * random.phase();
      for (std::size_t n = 0; n < sent.size(); ++n) {
        on_air[n * antennas_ + antenna] += gain * sent[n];
      }
    }
  }

  /// The noise is white over the radio's whole band. Its faults recur in blocks of a slot's length.
  void add_front_end(const TrafficModel& traffic, const Carrier& carrier) {
    double signal_power = 0;
    float noise_variance = std::numeric_limits<float>::infinity();
    for (std::size_t i = 0; i < cells_.size(); ++i) {
      signal_power += sources_[i].mean_power() * configs_[i].tile->subcarriers / carrier.fft_size;
      noise_variance = std::min(noise_variance, sources_[i].noise_variance());
    }
    const double ratio = sample_rate_ / carrier.sample_rate;
    const int length =
        std::max(static_cast<int>(std::lround(ratio * static_cast<double>(slot_samples_))), 2);
    block_ = Matrix(antennas_, length);
    front_end_.emplace(traffic.impairments, antennas_, length, signal_power, ratio * noise_variance,
                       traffic.seed);
  }

  [[nodiscard]] std::size_t block_size() const {
    return static_cast<std::size_t>(block_.rows) * block_.cols;
  }

  void emit_blocks(std::vector<Complex>& samples, Random& random, const SampleSink& sink) const {
    std::span<Complex> rest(samples);
    for (; rest.size() >= block_size(); rest = rest.subspan(block_size())) {
      const int size = block_.rows * block_.cols;
      for (int i = 0; i < size; ++i) {
        block_.set(i % antennas_, i / antennas_, rest[i]);
      }
      front_end_->apply(block_, {}, random);
      for (int i = 0; i < size; ++i) {
        rest[i] = block_(i % antennas_, i / antennas_);
      }
      sink(rest.first(block_size()));
    }
    samples.erase(samples.begin(), samples.end() - std::ssize(rest));
  }

  CarrierRecording recording_;
  int antennas_;
  std::vector<CellConfig> configs_;
  std::deque<Cell> cells_;
  std::deque<TrafficSource> sources_;
  std::uint64_t slot_samples_ = 0;
  double sample_rate_ = 0;
  std::optional<BeaconFormat> beacon_;
  Matrix block_;
  std::optional<SimulatedRadio> front_end_;
};

}  // namespace

void record_carrier(const std::filesystem::path& base, std::span<const Scenario> scenarios,
                    const CarrierRecording& recording) {
  std::vector<CellConfig> told;
  for (const Scenario& scenario : scenarios) {
    if (!scenario.cell.tile) {
      throw std::invalid_argument(fmt::format(
          "cell {} is on no carrier; --field or --subcarriers puts it on one", scenario.cell.id));
    }
    CellConfig& cell = told.emplace_back(scenario.cell);
    cell.devices = recording.ids_only ? ids_only(cell.devices) : cell.devices;
  }
  CarrierRecorder recorder(scenarios, recording);
  save_cells(base, told);
  write_baseband(
      base,
      {.channels = told.front().antennas,
       .format = recording.format,
       .notes_gain = true,
       .description = "A carrier simulated by gfrx sim",
       .sample_rate = recorder.sample_rate(),
       .centre_frequency_hz = recording.radio.completed_for(told.front()).centre_frequency_hz},
      recording.format == SampleFormat::cf32 ? std::nullopt : std::optional(recorded_peak),
      [&](const SampleSink& sink) { recorder.produce(sink, sigmf_file(base, ".sent.jsonl")); });
}

}  // namespace gfrx::cli
