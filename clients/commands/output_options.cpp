#include "clients/commands/output_options.hpp"

#include <unistd.h>

namespace gfrx::cli {

Option& OutputOptions::declare(Options& options) {
  options.heading("Output");
  Option& output =
      options
          .add("-o,--output", path,
               "A SigMF recording; or bare samples for -, .cf32, .ci16, .ci8, .raw and the like")
          .value_name("FILE");
  options.add_choice<std::optional<SampleFormat>, SampleFormat>(
      "--format", format,
      {{"cf32", SampleFormat::cf32}, {"ci16", SampleFormat::ci16}, {"ci8", SampleFormat::ci8}},
      "By default that of the file's name, or cf32");
  radio.declare(options);
  options.add("--peak", peak, "Scale the largest I or Q to this share of full scale (0.7)")
      .range(1e-6, 1);
  options.add("--gain", gain, "Multiply by this instead; 1 leaves each symbol at unit power")
      .range(1e-15, 1e15);
  return output;
}

std::optional<double> OutputOptions::wanted_peak() const {
  if (peak && gain) {
    throw std::invalid_argument("choose one of --peak and --gain");
  }
  return gain ? std::nullopt : std::optional(peak.value_or(usual_peak));
}

BasebandSettings OutputOptions::settings(const CellConfig& cell) const {
  if (path == "-" && isatty(STDOUT_FILENO) != 0) {
    throw std::invalid_argument("--output - writes samples, and standard output is a terminal");
  }
  BasebandSettings settings = baseband_settings_for(path, format);
  settings.gain = static_cast<float>(gain.value_or(1));
  settings.centre_frequency_hz = radio.completed_for(cell).centre_frequency_hz;
  return settings;
}

}  // namespace gfrx::cli
