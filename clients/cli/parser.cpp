#include <cstdio>

#include <CLI/CLI.hpp>

#include "clients/cli/command.hpp"

namespace gfrx::cli {
namespace {

CLI::Option* register_option(CLI::App& app, const Option& option) {
  if (option.arity == Option::Arity::none) {
    return app.add_flag_callback(
        option.names, [&option] { option.assign({}); }, option.help);
  }
  const auto take = [&option](const CLI::results_t& words) {
    try {
      option.assign(words);
    } catch (const std::invalid_argument& error) {
      throw CLI::ValidationError(option.names, error.what());
    }
    return true;
  };
  CLI::Option* added = app.add_option(option.names, CLI::callback_t(take), option.help);
  if (option.arity == Option::Arity::list) {
    added->expected(1, -1)->allow_extra_args()->delimiter(option.names[0] == '-' ? ',' : '\0');
  } else {
    added->take_last();
  }
  return added->type_name(option.placeholder)->default_str(option.shown_default);
}

void register_command(CLI::App& app, const Options& options) {
  for (const Option& option : options.all()) {
    register_option(app, option)->group(option.heading)->required(option.is_required);
  }
  app.footer(options.examples().empty() ? "" : "Examples:" + options.examples());
}

int fail(const std::string& program, const char* cause, int exit_code) {
  std::fflush(stdout);
  fmt::print(stderr, "{}: error: {}\n", program, cause);
  return exit_code;
}

int run_reporting_errors(const std::string& program, Command& command) {
  try {
    const int exit_code = command.run();
    if (std::fflush(stdout) != 0 || std::ferror(stdout) != 0) {
      return fail(program, "cannot write to standard output", exit_failure);
    }
    return exit_code;
  } catch (const std::invalid_argument& error) {
    return fail(program, error.what(), exit_bad_input);
  } catch (const std::exception& error) {
    return fail(program, error.what(), exit_failure);
  }
}

}  // namespace

int run_command_line(std::span<const CommandSpec> commands, int argc, char** argv) {
  CLI::App app("Tools for gfrxd, the receiver for grant-free IoT uplinks.", "gfrx");
  app.set_version_flag("--version", "gfrx " GFRX_VERSION, "Print the version and exit");
  app.require_subcommand(0, 1);
  app.get_formatter()->column_width(34);
  app.footer(
      "'gfrx SUBCOMMAND --help' lists its options.\n"
      "Exit codes: 0 success, 1 failure, 2 bad options or input.");

  std::map<std::string, std::pair<std::unique_ptr<Command>, Options>> declared;
  for (const CommandSpec& spec : commands) {
    auto& [command, options] = declared[std::string(spec.name)];
    command = spec.make();
    command->declare(options);
    register_command(*app.add_subcommand(std::string(spec.name), std::string(spec.summary)),
                     options);
  }

  const auto chosen = [&app] {
    return app.get_subcommands().empty() ? "" : app.get_subcommands().front()->get_name();
  };
  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& request) {
    return app.exit(request);
  } catch (const CLI::ParseError& error) {
    const std::string program = chosen().empty() ? "gfrx" : "gfrx " + chosen();
    const std::string cause = fmt::format("{}\nSee '{} --help'.", error.what(), program);
    return fail(program, cause.c_str(), exit_bad_input);
  }
  if (chosen().empty()) {
    fmt::print(stderr, "{}", app.help());
    return exit_bad_input;
  }
  return run_reporting_errors("gfrx " + chosen(), *declared.at(chosen()).first);
}

}  // namespace gfrx::cli
