// From a carrier's samples to those of a radio: another rate, another centre, and a file.
#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "clients/cli/options.hpp"
#include "detectors/air/cell_config.hpp"
#include "radio/conditioning/resampler.hpp"
#include "support/formats/baseband_writer.hpp"

namespace gfrx::cli {

/// Of full scale. A radio's own interpolation overshoots between the samples, and must not clip.
inline constexpr double usual_peak = 0.7;

struct RadioSettings {
  std::optional<double> sample_rate;          ///< Hz; by default the carrier's.
  double tune_hz = 0;                         ///< Where the carrier's centre is in the samples.
  std::optional<double> centre_frequency_hz;  ///< What the radio is tuned to.
  // What a receiving radio gets wrong. No metadata tells of them.
  double frequency_error_hz = 0;  ///< The carrier appears this much higher.
  double clock_error_ppm = 0;     ///< It takes this many more samples than it should.

  /// The first three.
  void declare(Options& options);
  /// Where the cell's carrier has a frequency, that is the centre frequency plus the tuning, so
  /// each gives the other. Throws std::invalid_argument if they disagree.
  [[nodiscard]] RadioSettings completed_for(const CellConfig& cell) const;
};

class RadioConverter {
 public:
  /// `cells` share a carrier, or are one cell without any, whose samples pass unchanged. Throws
  /// std::invalid_argument if a cell would not fit the radio's band, and calls it `name` if any.
  RadioConverter(std::span<const CellConfig> cells, const RadioSettings& given, int channels,
                 std::string_view name = {});

  /// As the radio states it; absent without a carrier.
  [[nodiscard]] std::optional<double> sample_rate() const { return sample_rate_; }

  /// Appends to `out`. The channels are interleaved.
  void push(std::vector<Complex> in, std::vector<Complex>& out);
  /// Appends what the resampler still holds.
  void flush(std::vector<Complex>& out);

 private:
  void shift(std::span<Complex> samples);

  std::size_t channels_;
  std::optional<double> sample_rate_;
  std::optional<Resampler> resampler_;
  bool shifts_first_ = false;  ///< The shift is made at the higher of the two rates.
  double turns_per_sample_ = 0;
  double turns_ = 0;
};

using SampleSink = std::function<void(std::span<const Complex>)>;

/// Writes what `produce` gives to its sink. With `peak` it runs twice, first to find the gain that
/// puts the largest I or Q at that share of full scale. Returns the gain.
float write_baseband(const std::filesystem::path& path, BasebandSettings settings,
                     std::optional<double> peak,
                     const std::function<void(const SampleSink&)>& produce);

}  // namespace gfrx::cli
