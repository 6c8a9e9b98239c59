#include "clients/cli/terminal.hpp"

#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <csignal>
#include <utility>

#include <fmt/core.h>

namespace gfrx::cli {
namespace {

constexpr std::string_view erase_line = "\r\033[K";

std::atomic<bool> interrupt_seen{false};

std::size_t terminal_columns() {
  winsize size{};
  return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

}  // namespace

void warn(std::string_view message) { inform(fmt::format("warning: {}", message)); }

void inform(std::string_view message) {
  fmt::print(stderr, "{}gfrx: {}\n", isatty(STDERR_FILENO) != 0 ? erase_line : "", message);
}

void catch_interrupts() {
  struct sigaction action {};
  action.sa_handler = [](int) { interrupt_seen = true; };
  action.sa_flags = static_cast<int>(SA_RESETHAND | SA_RESTART);
  sigaction(SIGINT, &action, nullptr);
  sigaction(SIGTERM, &action, nullptr);
}

bool interrupted() { return interrupt_seen; }

ProgressBar::ProgressBar(std::string label, std::uint64_t total)
    : label_(std::move(label)), total_(total), enabled_(isatty(STDERR_FILENO) != 0) {}

bool ProgressBar::due() const {
  return enabled_ && Clock::now() - drawn_ >= std::chrono::milliseconds(100);
}

void ProgressBar::update(std::uint64_t done, std::string_view note) {
  if (!due()) {
    return;
  }
  drawn_ = Clock::now();
  std::string line = fmt::format("{} {}", label_, done);
  if (total_ > 0 && done > 0) {
    constexpr int width = 20;
    const double share = std::min(1.0, static_cast<double>(done) / static_cast<double>(total_));
    const double elapsed = std::chrono::duration<double>(drawn_ - started_).count();
    line = fmt::format("{} [{:<{}}] {:3.0f}% {:.0f} s left", label_,
                       std::string(static_cast<std::size_t>(share * width), '#'), width,
                       100 * share, elapsed * (1 - share) / share);
  }
  line = fmt::format("{}  {}", line, note).substr(0, terminal_columns() - 1);
  fmt::print(stderr, "{}{}", erase_line, line);
  visible_ = true;
}

void ProgressBar::clear() {
  if (std::exchange(visible_, false)) {
    std::fwrite(erase_line.data(), 1, erase_line.size(), stderr);
  }
}

}  // namespace gfrx::cli
