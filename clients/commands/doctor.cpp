// gfrx doctor: why a recording loses packets.
#include "radio/doctor/doctor.hpp"

#include <nlohmann/json.hpp>

#include "clients/cli/command.hpp"
#include "clients/commands/carrier_options.hpp"
#include "radio/doctor/carrier_doctor.hpp"

namespace gfrx::cli {
namespace {

std::string mending_options(const Diagnosis& diagnosis) {
  std::string all;
  for (const Finding& finding : diagnosis.findings) {
    all += (all.empty() || finding.options.empty() ? "" : " ") + finding.options;
  }
  return all;
}

void print_diagnosis(const Diagnosis& diagnosis) {
  if (diagnosis.as_given.slots == 0) {
    fmt::print("{}: no slot was found, so 0 packets decode.\n", diagnosis.recording.name);
  } else {
    fmt::print("{}: {} packets decode in the {}{} slots examined.\n", diagnosis.recording.name,
               diagnosis.as_given.packets, diagnosis.whole ? "" : "first ",
               diagnosis.as_given.slots);
  }
  for (const Finding& finding : diagnosis.findings) {
    fmt::print("\n{}\n  {}.\n", finding.explanation, finding.advice);
  }
  const std::string options = mending_options(diagnosis);
  const std::uint64_t lost = diagnosis.heard - diagnosis.mended.packets;
  if (!options.empty()) {
    fmt::print("\n{} packets decode in {} slots with these options:\n  {}\n",
               diagnosis.mended.packets, diagnosis.mended.slots, options);
  }
  if (lost > 0) {
    fmt::print(
        "\n{} of the {} packets that are heard do not decode{}.\n", lost, diagnosis.heard,
        diagnosis.findings.empty() ? ", which is no more than fading or chance can cause" : "");
  } else if (diagnosis.findings.empty()) {
    fmt::print("No fault found: every packet that is heard decodes.\n");
  } else if (diagnosis.heard > 0 && options.empty()) {
    fmt::print("\nEvery packet that the receiver hears decodes.\n");
  }
}

void print_diagnosis_json(const Diagnosis& diagnosis) {
  using Json = nlohmann::ordered_json;
  Json findings = Json::array();
  for (const Finding& finding : diagnosis.findings) {
    findings.push_back({{"fault", finding.fault},
                        {"explanation", finding.explanation},
                        {"advice", finding.advice}});
  }
  const Json report{{"slots", diagnosis.as_given.slots},
                    {"packets", diagnosis.as_given.packets},
                    {"findings", findings},
                    {"options", mending_options(diagnosis)},
                    {"packets_with_options", diagnosis.mended.packets},
                    {"packets_heard", diagnosis.heard}};
  fmt::print("{}\n", report.dump());
}

class DoctorCommand final : public Command {
 public:
  void declare(Options& options) override {
    options.add("recording", path_, "SigMF, WAV, .npy, .mat or raw samples")
        .required()
        .value_name("FILE");
    cell_options_.declare(options);
    options.add_flag("--json", json_, "Print one JSON object");
    input_.declare(options, InputOptions::Source::file);
    carrier_.declare(options);
    options.example("gfrx doctor --config gfrx.toml capture.sigmf-meta");
  }

  int run() override {
    const CellGroup group = carrier_.load(cell_options_);
    if (std::error_code error; path_ == "-" || std::filesystem::is_fifo(path_, error)) {
      throw std::invalid_argument("the recording is read many times, so it cannot be a pipe");
    }
    const Diagnosis diagnosis = examine(group);
    json_ ? print_diagnosis_json(diagnosis) : print_diagnosis(diagnosis);
    return diagnosis.findings.empty() ? exit_ok : exit_failure;
  }

 private:
  [[nodiscard]] Diagnosis examine(const CellGroup& group) const {
    const Cell& cell = *group.cells[group.chosen.value_or(0)];
    Diagnosis opened;
    const ReadOptions options =
        readable_options(path_, {cell.antennas(), cell.symbols()}, input_.file, opened);
    carrier_.tell_of_label(group, opened.recording);
    const auto settings = carrier_.settings(group, opened.recording);
    if (!settings) {
      return diagnose(*group.cells[group.only()], path_, input_.file, input_.stream);
    }
    Diagnosis in_time = diagnose_in_time(group, path_, options, input_.stream, *settings, opened);
    if (in_time.mended.packets == 0 && group.wanted() == 1) {
      Diagnosis as_tiles = diagnose(cell, path_, input_.file, input_.stream);
      if (as_tiles.mended.packets > as_tiles.mended.crc_failures) {
        as_tiles.as_given = in_time.as_given;
        as_tiles.add({{"tiles", "The samples are the cell's tiles after the FFT, and not in time.",
                       "Add --tiles", "--tiles"}});
        return as_tiles;
      }
    }
    return in_time;
  }

  std::filesystem::path path_;
  CellOptions cell_options_;
  InputOptions input_;
  CarrierOptions carrier_;
  bool json_ = false;
};

}  // namespace

std::unique_ptr<Command> make_doctor_command() { return std::make_unique<DoctorCommand>(); }

}  // namespace gfrx::cli
