#include "radio/doctor/diagnosis.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <deque>
#include <set>
#include <stdexcept>

#include "radio/clock/acquisition.hpp"
#include "radio/conditioning/conditioner.hpp"
#include "radio/doctor/spectrum.hpp"

namespace gfrx {
namespace {

using Fault = CarrierDiagnosis::Fault;

/// Those of RTL-SDR, HackRF, Airspy, USRP and LTE, in MS/s.
constexpr std::array usual_rates = {0.25, 0.48, 0.5,   0.96, 1.0,   1.024, 1.2,   1.25,  1.4,
                                    1.44, 1.5,  1.536, 1.6,  1.8,   1.92,  2.0,   2.048, 2.4,
                                    2.5,  2.56, 2.88,  3.0,  3.2,   3.84,  4.0,   5.0,   6.0,
                                    7.68, 8.0,  10.0,  12.5, 15.36, 20.0,  23.04, 25.0,  30.72};
/// The searches stop after this many core seconds.
constexpr double diagnosis_seconds = 4;
constexpr double one_search_seconds = 0.25;
/// A stretch is this many slots long, so that it holds a whole packet.
constexpr double stretch_slots = 4;

/// One explanation of the samples.
struct Suspect {
  Fault fault;
  FrontEndSettings settings;
  Carrier carrier;
};

class Diagnoser {
 public:
  Diagnoser(std::span<const Cell* const> cells, std::span<const Complex> values,
            const FrontEndSettings& settings)
      : grid_(cells),
        values_(values.first(values.size() / grid_.antennas * grid_.antennas)),
        settings_(settings),
        rate_(settings.sample_rate.value_or(grid_.carrier.sample_rate)),
        length_(static_cast<std::size_t>(stretch_slots * grid_.slot_seconds() * rate_)) {}

  CarrierDiagnosis run() {
    constexpr std::size_t stretches = 6;
    const auto starts = strongest_stretches(values_, grid_.antennas, length_, stretches);
    const Suspect as_told{Fault::none, settings_, grid_.carrier};
    for (const std::size_t start : starts) {
      if (const auto found = find(as_told, start)) {
        return clearest(as_told, *found, start);
      }
    }
    std::optional<Band> strongest;
    for (const std::size_t start : starts) {
      const std::vector<Band> bands =
          occupied_bands(frames(start + length_ / 3, length_ / 3), grid_.antennas, bins());
      strongest = strongest || bands.empty() ? strongest : bands.front();
      for (const Suspect& suspect : suspects(bands)) {
        if (const auto found = effort_.level() > 0 ? find(suspect, start) : std::nullopt) {
          return clearest(suspect, *found, start);
        }
      }
    }
    if (!strongest) {
      return {Fault::no_signal,
              "The samples hold noise and nothing else. Check that a device was sending, and the "
              "radio's frequency, gain and antenna.",
              {}};
    }
    return {
        Fault::unknown_signal,
        fmt::format("There is a signal {:.0f} kHz wide at {:+.0f} kHz, but no pilots of carrier "
                    "{}'s cells at any usual sample rate or FFT size. It may be foreign; if it "
                    "is not, check the sample type, the cells' seeds, ids and subcarriers, and "
                    "cyclic_prefix.",
                    strongest->width() * rate_ / 1e3, strongest->centre() * rate_ / 1e3,
                    grid_.carrier.id),
        {}};
  }

 private:
  [[nodiscard]] std::span<const Complex> frames(std::size_t first, std::size_t count) const {
    const auto rest = values_.subspan(std::min(first * grid_.antennas, values_.size()));
    return rest.first(std::min(count * grid_.antennas, rest.size()));
  }

  /// About one for each subcarrier.
  [[nodiscard]] int bins() const {
    return static_cast<int>(std::clamp(rate_ / grid_.carrier.spacing_hz(), 64.0, 16384.0));
  }

  /// The centres, in subcarriers, that a band may be: that of all the cells, or of any one.
  [[nodiscard]] std::vector<double> centres() const {
    std::vector<double> all{(grid_.lowest + grid_.highest) / 2.0};
    for (std::size_t cell = 0; cell < grid_.cells.size() && grid_.cells.size() > 1; ++cell) {
      all.push_back(grid_.tile(cell).first_subcarrier + (grid_.tile(cell).subcarriers - 1) / 2.0);
    }
    return all;
  }

  /// How far the band's width is from that of any run of cells.
  [[nodiscard]] double misfit(const Band& band, double fft_frames) const {
    double least = INFINITY;
    for (std::size_t from = 0; from < grid_.cells.size(); ++from) {
      for (std::size_t to = 0; to < grid_.cells.size(); ++to) {
        const int width = grid_.tile(to).first_subcarrier + grid_.tile(to).subcarriers -
                          grid_.tile(from).first_subcarrier;
        least = width > 0 ? std::min(least, std::abs(std::log(band.width() * fft_frames / width)))
                          : least;
      }
    }
    return least;
  }

  [[nodiscard]] std::vector<Suspect> suspects(std::span<const Band> bands) const {
    if (bands.empty()) {
      return {};
    }
    const double spacing = grid_.carrier.spacing_hz();
    std::vector<Suspect> all{{Fault::swapped_iq, settings_, grid_.carrier}};
    for (const Band& band : bands.first(std::min<std::size_t>(bands.size(), 2))) {
      for (const double centre : centres()) {
        FrontEndSettings tuned = settings_;
        const double tune_hz = band.centre() * rate_ - centre * spacing;
        tuned.tune_hz = tune_hz;
        tuned.frequency_range_hz = 4 * spacing;
        if (std::abs(tune_hz - settings_.tune_hz.value_or(0)) > settings_.frequency_range_hz / 2) {
          all.push_back({Fault::frequency, tuned, grid_.carrier});
        }
      }
    }

    // A band of few bins has no width to speak of.
    const double tolerance = 0.35 + 3 / (bands.front().width() * bins());
    const auto misfit_of = [&](const Suspect& suspect) {
      return misfit(bands.front(), rate_of(suspect) * suspect.carrier.fft_size);
    };
    std::vector<Suspect> scaled = rescalings();
    std::ranges::stable_sort(scaled, {}, misfit_of);
    std::ranges::copy_if(scaled, std::back_inserter(all),
                         [&](const Suspect& suspect) { return misfit_of(suspect) < tolerance; });
    return all;
  }

  /// Other rates; and other FFT sizes, with the same prefixes. Prefixes in proportion are the same
  /// as another rate.
  [[nodiscard]] std::vector<Suspect> rescalings() const {
    std::set<double> rates{grid_.carrier.sample_rate};
    std::vector<Suspect> all;
    for (const double factor : {0.5, 2.0, 0.25, 4.0}) {
      rates.insert(factor * rate_);
      all.push_back({Fault::fft_size, settings_, grid_.carrier});
      all.back().carrier.fft_size = static_cast<int>(grid_.carrier.fft_size * factor);
    }
    std::erase_if(all, [](const Suspect& suspect) { return suspect.carrier.fft_size < 2; });
    for (const double usual : usual_rates) {
      rates.insert(std::round(usual * 1e6));
    }
    rates.erase(rate_);
    for (const double rate : rates) {
      all.push_back({Fault::sample_rate, settings_, grid_.carrier});
      all.back().settings.sample_rate = rate;
    }
    return all;
  }

  /// The input's frames for each sample of the suspected carrier.
  [[nodiscard]] double rate_of(const Suspect& suspect) const {
    return suspect.settings.sample_rate.value_or(rate_) / grid_.carrier.sample_rate;
  }

  /// In the input's frames.
  [[nodiscard]] double slot_of(const Suspect& suspect) const {
    return rate_of(suspect) * static_cast<double>(suspect.carrier.start(grid_.ofdm_symbols));
  }

  /// Slots that are a few percent too long still show some of the pilots. The right length shows
  /// far more.
  CarrierDiagnosis clearest(Suspect suspect, CarrierAcquisition::Found found, std::size_t start) {
    const double slot = slot_of(suspect);
    for (const Suspect& other : rescalings()) {
      const double apart = std::abs(slot_of(other) / slot - 1);
      if (const auto rival = apart > 1e-6 && apart < 0.07 ? find(other, start) : std::nullopt;
          rival && rival->evidence > 1.2F * found.evidence) {
        found = *rival;
        suspect = other;
      }
    }
    return verdict(suspect, found.alignment.frequency_hz);
  }

  /// Searches the stretch from frame `start`.
  std::optional<CarrierAcquisition::Found> find(const Suspect& suspect, std::size_t start) try {
    std::deque<Cell> moved;
    std::vector<const Cell*> cells = grid_.cells;
    for (const Cell*& cell : cells) {
      if (CellConfig config = cell->config(); suspect.fault == Fault::fft_size && config.tile) {
        config.tile->carrier = suspect.carrier;
        cell = &moved.emplace_back(std::move(config));
      }
    }
    const Grid grid(cells);
    StreamLog log;
    Conditioner conditioner(grid, suspect.settings, log);
    CarrierAcquisition acquisition(grid, suspect.settings.frequency_range_hz);

    // The search covers the middle of the stretch, however long slots are under this suspicion.
    const double slot = slot_of(suspect);
    const double middle = static_cast<double>(start) + static_cast<double>(length_) / 2;
    const double first = std::max(0.0, middle - slot * (acquisition.slots() + 0.5) / 2);
    const auto part = frames(static_cast<std::size_t>(first),
                             static_cast<std::size_t>(slot * (acquisition.slots() + 1)));
    std::vector<Complex> values(part.begin(), part.end());
    for (Complex& value : values) {
      value = suspect.fault == Fault::swapped_iq ? Complex(value.imag(), value.real()) : value;
    }
    conditioner.push(values);
    conditioner.flush();
    const auto outcome = acquisition.search(conditioner.samples(), -grid.carrier.fft_size,
                                            one_search_seconds * Effort::core_second);
    effort_.spend(suspect.fault == Fault::none ? 0 : outcome.cost);
    return outcome.found;
  } catch (const std::invalid_argument&) {
    return std::nullopt;  // The cells do not fit in that rate or FFT, so it is not the answer.
  }

  [[nodiscard]] CarrierDiagnosis verdict(Suspect suspect, double frequency_hz) const {
    FrontEndSettings& settings = suspect.settings;
    const double rate = settings.sample_rate.value_or(rate_);
    const Carrier& told = grid_.carrier;
    switch (suspect.fault) {
      case Fault::swapped_iq:
        return {suspect.fault, "The spectrum is inverted: the pilots appear with --swap-iq.",
                settings};
      case Fault::frequency:
        settings.tune_hz = 100 * std::round((*settings.tune_hz + frequency_hz) / 100);
        settings.frequency_range_hz = settings_.frequency_range_hz;
        return {
            suspect.fault,
            fmt::format("The carrier's frequency is {:+.0f} Hz in the samples, beyond the range "
                        "that is searched. Tune the radio to it, or give --tune {:.0f}.",
                        *settings.tune_hz, *settings.tune_hz),
            settings};
      case Fault::sample_rate: {
        const double size = told.fft_size * rate / rate_;
        const bool either = std::abs(std::remainder(std::log2(rate / rate_), 1)) < 1e-9;
        return {
            suspect.fault,
            fmt::format(
                "The pilots appear at a sample rate of {0:.0f} Hz, and not of {1:.0f} Hz. "
                "Give --sample-rate {0:.0f}.{2}",
                rate, rate_,
                either ? fmt::format(" If {:.0f} Hz is right, the devices' FFT size is "
                                     "{:.0f}: correct fft_size, and cyclic_prefix in proportion.",
                                     rate_, size)
                       : ""),
            settings};
      }
      case Fault::fft_size:
        return {
            suspect.fault,
            fmt::format("The pilots appear with an FFT size of {}, and not {}. Correct fft_size "
                        "of carrier {}, and check cyclic_prefix.",
                        suspect.carrier.fft_size, told.fft_size, told.id),
            {}};
      default:
        return {Fault::none, fmt::format("The carrier is there, {:+.0f} Hz off.", frequency_hz),
                settings};
    }
  }

  Grid grid_;
  std::span<const Complex> values_;
  FrontEndSettings settings_;
  double rate_;
  std::size_t length_;  ///< Of a stretch, in frames.
  Effort effort_{diagnosis_seconds, 0};
};

}  // namespace

CarrierDiagnosis diagnose_carrier(std::span<const Cell* const> cells,
                                  std::span<const Complex> values,
                                  const FrontEndSettings& settings) {
  return Diagnoser(cells, values, settings).run();
}

}  // namespace gfrx
