#include "clients/commands/input_options.hpp"

#include "support/config/configuration.hpp"
#include "support/text/text.hpp"

namespace gfrx::cli {
namespace {

constexpr double most_skipped = 1e12;

void read_sample_type(const std::string& word, ReadOptions& file) {
  const auto type = parse_sample_type(word);
  if (!type) {
    throw std::invalid_argument(
        "expected cf32, cf64, ci32, ci16, ci12, ci8, cu32, cu16, cu8 or bfp9, received " +
        in_quotes(word));
  }
  file.component = type->component;
  if (word.find('_') != std::string::npos) {
    file.big_endian = type->big_endian;
  }
}

void read_offset(const std::string& word, StreamOptions& stream) {
  stream.offset = word == "auto" ? std::nullopt : std::optional(parse_word<std::uint32_t>(word));
}

}  // namespace

void InputOptions::declare(Options& options, Source source) {
  const bool live = source == Source::live;
  const std::string otherwise = live ? "by default" : "by default as the file says, else";
  if (live) {
    stream.offset.reset();
    stream.track = true;
  }
  options.heading("Reading the samples");
  options
      .add_custom("--sample-type",
                  fmt::format("cf32, cf64, ci32, ci16, ci12, ci8, cu32, cu16, cu8 or bfp9; {} cf32",
                              otherwise),
                  [this](const std::string& word) { read_sample_type(word, file); })
      .value_name("TYPE");
  options.add_choice<std::optional<bool>, bool>(
      "--byte-order", file.big_endian, {{"little", false}, {"big", true}},
      fmt::format("Of each number; {} little", otherwise));
  options.add_choice<std::optional<SampleLayout>, SampleLayout>(
      "--layout", file.layout,
      {{"symbol-major", SampleLayout::symbol_major},
       {"antenna-major", SampleLayout::antenna_major}},
      fmt::format("The order within a slot; {} symbol-major", otherwise));
  options.add_flag("--swap-iq", stream.swap_iq,
                   "Exchange I and Q; also mends an inverted spectrum");
  options
      .add_custom(
          "--slot-offset",
          fmt::format("Symbols before the first slot, or auto to find the boundary from the "
                      "pilots; by default {}",
                      live ? "auto" : "0"),
          [this](const std::string& word) { read_offset(word, stream); })
      .value_name("N|auto");
  options.add("--skip", stream.skip, "Single samples to drop first, of whichever antennas")
      .range(0, most_skipped);
  options.add("--first-slot", stream.first_slot, "The number of the first whole slot");
  options.add("--scale", stream.scale, "Multiply every sample by this").range(1e-30, 1e30);
  if (!live) {
    options.add_flag("--raw", file.raw, "Read bare samples, whatever the file looks like");
    options.add_flag("--planar", file.planar, "The file holds one whole channel after another");
    options.add("--array", file.array, "Which array of a .mat or .npz file, or file of an archive")
        .value_name("NAME");
    options.add_flag("--ignore-starts", file.ignore_starts,
                     "A collection's recordings begin together, whatever their metadata says");
  }
}

void CellOptions::declare(Options& options) {
  options.add("-c,--config", config, "The daemon's configuration file").value_name("FILE");
  options.add("--cell", id, "The cell's id, if the file has several").value_name("ID");
}

std::shared_ptr<const Cell> CellOptions::load() const {
  if (std::error_code error;
      config == CellOptions().config && !std::filesystem::exists(config, error)) {
    throw std::invalid_argument(
        "there is no gfrx.toml here; name the cell's file with --config, or write one with gfrx "
        "init");
  }
  return read_cell(config, id).build();
}

}  // namespace gfrx::cli
