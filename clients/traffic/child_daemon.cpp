#include "clients/traffic/child_daemon.hpp"

#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <fstream>
#include <system_error>
#include <thread>

#include "support/config/cell_writer.hpp"
#include "support/text/text.hpp"

namespace gfrx::cli {
namespace {

std::string configuration_for(std::span<const CellConfig> cells) {
  return R"([service]
ingest = "tcp://127.0.0.1:0"
results = "tcp://127.0.0.1:0"
http = "127.0.0.1:0"

)" + format_cells(cells);
}

pid_t spawn_daemon(const std::string& configuration, const std::string& log) {
  const auto beside = std::filesystem::read_symlink("/proc/self/exe").replace_filename("gfrxd");
  const std::string program = std::filesystem::exists(beside) ? beside.string() : "gfrxd";
  const int file = open(log.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0600);
  const pid_t process = file < 0 ? -1 : fork();
  if (process == 0) {
    // Ctrl-C is for the parent alone, and the daemon does not outlive it.
    setpgid(0, 0);
    prctl(PR_SET_PDEATHSIG, SIGTERM);
    dup2(file, STDERR_FILENO);
    execlp(program.c_str(), "gfrxd", "--config", configuration.c_str(), nullptr);
    dprintf(STDERR_FILENO, "it is neither beside gfrx nor on PATH\n");
    _exit(127);
  }
  const int error = errno;
  close(file);
  if (process < 0) {
    throw std::system_error(error, std::system_category(), "cannot start gfrxd");
  }
  return process;
}

}  // namespace

ChildDaemon::ChildDaemon(std::span<const CellConfig> cells) {
  std::string pattern = std::filesystem::temp_directory_path() / "gfrx-demo-XXXXXX";
  if (mkdtemp(pattern.data()) == nullptr) {
    throw std::system_error(errno, std::system_category(), "cannot create " + pattern);
  }
  folder_ = pattern;
  try {
    start(cells);
  } catch (...) {
    stop();
    throw;
  }
}

void ChildDaemon::start(std::span<const CellConfig> cells) {
  std::ofstream(folder_ / "gfrx.toml") << configuration_for(cells);
  process_ = spawn_daemon(folder_ / "gfrx.toml", folder_ / "log");
  for (int tries = 0; log_.find("info: ready") == std::string::npos; ++tries) {
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
    process_ = waitpid(process_, nullptr, WNOHANG) == 0 ? process_ : 0;
    log_ = read_text_file(folder_ / "log", 1 << 20);
    if (process_ == 0 || tries == 6000) {
      throw std::runtime_error("gfrxd did not start: " + log_.substr(0, log_.rfind('\n')));
    }
  }
}

void ChildDaemon::stop() {
  if (process_ > 0) {
    kill(process_, SIGTERM);
    waitpid(process_, nullptr, 0);
  }
  std::error_code ignored;
  std::filesystem::remove_all(folder_, ignored);
}

std::string ChildDaemon::logged_after(const std::string& phrase) const {
  const std::size_t begin = log_.find(phrase) + phrase.size();
  return log_.substr(begin, log_.find_first_of(", \n", begin) - begin);
}

}  // namespace gfrx::cli
