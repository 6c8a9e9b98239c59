// Which processors the daemon may use.
#pragma once

#include <filesystem>
#include <optional>
#include <string_view>
#include <vector>

namespace gfrx::service {

/// "0-3,8" gives 0, 1, 2, 3 and 8; nothing for text that is not such a list.
[[nodiscard]] std::optional<std::vector<int>> parse_cpu_list(std::string_view text);

/// The tightest CPU quota of this process's control groups (version 1 or 2), in processors.
/// `root` holds proc/ and sys/.
[[nodiscard]] std::optional<double> cpu_quota(const std::filesystem::path& root = "/");

/// Those of the affinity mask, or the quota rounded up if that is fewer.
[[nodiscard]] int usable_cpus();

}  // namespace gfrx::service
