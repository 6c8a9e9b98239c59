// gfrx doctor: why a recording does not decode.
#include "detectors/diagnosis/doctor.hpp"

#include "clients/cli/command.hpp"
#include "clients/commands/input_options.hpp"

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
  fmt::print("{}: {} packets decode in the {} slots examined.\n", diagnosis.recording.name,
             diagnosis.as_given.packets, diagnosis.as_given.slots);
  for (const Finding& finding : diagnosis.findings) {
    fmt::print("\n{}\n  {}.\n", finding.explanation, finding.advice);
  }
  if (diagnosis.findings.empty()) {
    fmt::print("No fault found.\n");
  } else if (const std::string options = mending_options(diagnosis); !options.empty()) {
    fmt::print(
        "\n{} packets decode with these options, which decode, send and bridge all take:\n"
        "  {}\n",
        diagnosis.mended.packets, options);
  }
}

/// None of these strings holds the user's text, or anything else that needs escaping.
void print_diagnosis_json(const Diagnosis& diagnosis) {
  std::string findings;
  for (const Finding& finding : diagnosis.findings) {
    findings += fmt::format(R"({}{{"fault": "{}", "explanation": "{}", "advice": "{}"}})",
                            findings.empty() ? "" : ", ", finding.fault, finding.explanation,
                            finding.advice);
  }
  fmt::print(R"({{"slots": {}, "packets": {}, "findings": [{}], "options": "{}", )"
             R"("packets_with_options": {}}})"
             "\n",
             diagnosis.as_given.slots, diagnosis.as_given.packets, findings,
             mending_options(diagnosis), diagnosis.mended.packets);
}

class DoctorCommand final : public Command {
 public:
  void declare(Options& options) override {
    options.add("recording", path_, "SigMF, .npy or raw samples").required().value_name("FILE");
    cell_options_.declare(options);
    options.add_flag("--json", json_, "Print one JSON object");
    input_.declare(options, InputOptions::Source::file);
    options.example("gfrx doctor --config gfrx.toml capture.sigmf-meta");
  }

  int run() override {
    const auto cell = cell_options_.load();
    if (std::error_code error; path_ == "-" || std::filesystem::is_fifo(path_, error)) {
      throw std::invalid_argument("the recording is read many times, so it cannot be a pipe");
    }
    const Diagnosis diagnosis = diagnose(*cell, path_, input_.file, input_.stream);
    json_ ? print_diagnosis_json(diagnosis) : print_diagnosis(diagnosis);
    return diagnosis.findings.empty() ? exit_ok : exit_failure;
  }

 private:
  std::filesystem::path path_;
  CellOptions cell_options_;
  InputOptions input_;
  bool json_ = false;
};

}  // namespace

std::unique_ptr<Command> make_doctor_command() { return std::make_unique<DoctorCommand>(); }

}  // namespace gfrx::cli
