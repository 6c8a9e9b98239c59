// A gfrxd of this command's own, on free loopback ports.
#pragma once

#include <sys/types.h>

#include <filesystem>
#include <span>
#include <string>

#include "detectors/air/cell_config.hpp"

namespace gfrx::cli {

class ChildDaemon {
 public:
  /// Starts the gfrxd beside this program, or else the one on PATH, and waits until it is ready.
  /// It is told the shapes of the cells and the ids of their devices, and nothing else about them.
  /// Throws std::runtime_error, with the daemon's log.
  explicit ChildDaemon(std::span<const CellConfig> cells);
  ~ChildDaemon() { stop(); }
  ChildDaemon(const ChildDaemon&) = delete;
  ChildDaemon& operator=(const ChildDaemon&) = delete;

  [[nodiscard]] std::string ingest() const { return logged_after("batches in on "); }
  [[nodiscard]] std::string results() const { return logged_after("results out on "); }
  [[nodiscard]] std::string status_page() const { return logged_after("status and metrics on "); }
  [[nodiscard]] std::string instruction_set() const { return logged_after("instruction set "); }

 private:
  void start(std::span<const CellConfig> cells);
  void stop();
  [[nodiscard]] std::string logged_after(const std::string& phrase) const;

  std::filesystem::path folder_;
  pid_t process_ = 0;
  std::string log_;  ///< Until it was ready.
};

}  // namespace gfrx::cli
