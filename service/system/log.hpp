// The daemon's log, on standard error. Any thread may write to it.
#pragma once

#include <string>
#include <string_view>
#include <utility>

#include <fmt/core.h>

namespace gfrx::service::log {

enum class Level { info, warning, error };

/// Call it before other threads start.
void configure(Level least, bool json);

/// Writes one line; control characters are escaped.
void write(Level level, std::string_view message);

/// Lets a burst of messages from one place through, and then one every few seconds. `suffix`
/// receives a remark on those that were held back.
[[nodiscard]] bool admit(const void* place, std::string& suffix);

template <typename... Args>
void info(fmt::format_string<Args...> format, Args&&... args) {
  write(Level::info, fmt::format(format, std::forward<Args>(args)...));
}

template <typename... Args>
void limited(Level level, fmt::format_string<Args...> format, Args&&... args) {
  if (std::string suffix; admit(fmt::string_view(format).data(), suffix)) {
    write(level, fmt::format(format, std::forward<Args>(args)...) + suffix);
  }
}

template <typename... Args>
void warning(fmt::format_string<Args...> format, Args&&... args) {
  limited(Level::warning, format, std::forward<Args>(args)...);
}

template <typename... Args>
void error(fmt::format_string<Args...> format, Args&&... args) {
  limited(Level::error, format, std::forward<Args>(args)...);
}

}  // namespace gfrx::service::log
